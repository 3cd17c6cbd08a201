"""Other programs' files: spreadsheets and fault trees."""
