"""Reading the text files, tables and spectra that users bring, however they were saved."""
