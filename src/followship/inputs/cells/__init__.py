"""The first step of reading a table: from text, a workbook or a data frame to cells."""
