"""What users type, checked strictly and refused in plain words."""
