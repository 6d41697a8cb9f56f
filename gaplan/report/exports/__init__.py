"""What ``export`` writes: tables, a workbook, GIS layers and a Word document."""
