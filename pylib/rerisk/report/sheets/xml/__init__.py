"""Spelling a scratch workbook's parts, as ECMA-376 defines them. Nothing here knows of reports."""
