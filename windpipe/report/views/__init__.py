"""What each view of the report shows: its panels and figures. The templates lay them out."""
