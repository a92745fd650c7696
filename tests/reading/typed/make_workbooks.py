"""Writes a made-up set whose date is an unformatted serial from 1904. Run it in this folder, with xlwt installed."""

import xlwt

workbook = xlwt.Workbook()
workbook.dates_1904 = True
sheet = workbook.add_sheet("Sets")
for row, cells in enumerate([["set", "date", "area", "kg", "hooks"], [1, 36_388, "a", 5, 10]]):
    for column, cell in enumerate(cells):
        sheet.write(row, column, cell)
workbook.save("from_1904.xls")
