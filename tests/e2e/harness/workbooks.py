"""Workbooks as openpyxl writes them, and as other programs do."""
import io
import zipfile

import openpyxl

RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def workbook(*sheets, formats=None, epoch=None):
    """Each sheet is a list of rows. `formats` maps a cell of the first, such as A2, to a format."""
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    book.remove(book.active)
    for number, rows in enumerate(sheets, 1):
        sheet = book.create_sheet(f"Tab{number}")
        for row in rows:
            sheet.append(row)
    for cell, number_format in (formats or {}).items():
        book.worksheets[0][cell].number_format = number_format
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def bare_workbook(rows, strings=""):
    """From the XML of one sheet's rows, and of the shared strings."""
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", f'<workbook xmlns:r="{RELATIONS}"><sheets>'
                         '<sheet name="Only" r:id="a"/></sheets></workbook>')
        archive.writestr("xl/_rels/workbook.xml.rels", "<Relationships>"
                         f'<Relationship Id="a" Type="{RELATIONS}/worksheet" Target="s.xml"/>'
                         f'<Relationship Id="b" Type="{RELATIONS}/sharedStrings" Target="t.xml"/>'
                         "</Relationships>")
        archive.writestr("xl/t.xml", f"<sst>{strings}</sst>")
        archive.writestr("xl/s.xml", f"<worksheet><sheetData>{rows}</sheetData></worksheet>")
    return saved.getvalue()
