"""Reads a sheet of a workbook: .xlsx, .xlsb, .xls or .ods.

fastexcel gives the values. It tells nothing of merged cells, hidden rows, number formats or
formulas, and gives an error cell as empty, so a module for each format reads those: its `Markup`.
"""
