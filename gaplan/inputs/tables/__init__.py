"""Any file of rows and columns, read into a table that knows where each value came from."""
