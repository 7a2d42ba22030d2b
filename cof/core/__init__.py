"""The data that passes between components. Nothing here knows of any role."""
