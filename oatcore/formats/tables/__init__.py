"""Tables as people keep them: in CSV files and workbooks, with their own headers and spellings."""
