"""Documents: the words for a result, the PDF, CSV files, and the evidence as page or file."""
