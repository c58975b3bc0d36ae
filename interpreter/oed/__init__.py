"""Turns treaties in the Open Exposure Data (OED) format into the text of a contract file.

Start at `conversion.convert`. The fields and their order are those of the OED specification
(ODS_OpenExposureData: `OEDInputFields.csv`, and `8_OED_Reinsurance.rst`). Where it is silent, and
for what Oasis leaves out, the source is `preparation/reinsurance_layer.py` of OasisLMF 2.5.
"""
