"""The Steller sea lion example, built from public files. No data are shipped."""
