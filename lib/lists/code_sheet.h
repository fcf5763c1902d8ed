/* Reads a list of codes into rows. A comma or quote may be CSV, or may be part of a code. */
#ifndef KEYSHIM_LISTS_CODE_SHEET_H
#define KEYSHIM_LISTS_CODE_SHEET_H

#include "lists/code_list.h"
#include "lists/sheet.h"

bool code_sheet_read(struct text bytes, const struct code_list_options *options,
                     struct sheet *sheet, struct remarks *notes, struct error *error);

/* The row at the top that names the column of codes, or NULL. `name` may be empty. */
const struct row *code_sheet_find_header(const struct sheet *sheet, struct text name);

#endif
