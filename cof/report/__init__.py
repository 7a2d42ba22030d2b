"""A run as tables and charts: for `cof show`, its picture, and a page that can be mailed."""
