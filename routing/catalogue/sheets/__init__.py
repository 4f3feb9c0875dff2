"""Methods and routes as spreadsheets and fixtures."""
