"""Reading and writing CSV and XLSX files, however people saved them."""
