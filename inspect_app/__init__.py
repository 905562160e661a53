"""Thread inspection and SPC for QC labs."""
