"""A report as a PDF or a workbook."""
