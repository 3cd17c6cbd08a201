"""The model language and model files."""
