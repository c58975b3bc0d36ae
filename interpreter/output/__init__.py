"""Shows what `review` finds: as text, JSON, CSV, workbooks and pages."""
