"""Choice of clinic, fitted to what the user has: GPs, list sizes or observed flows."""
