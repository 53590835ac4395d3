"""Reading and writing files, tables, settings and the values in them."""
