"""What a run hands to a person: the report, exported tables, a summary and warnings."""
