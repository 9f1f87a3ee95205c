"""Files of any kind: text, zips, folders, TOML, JSON and XML, within the limits of size."""
