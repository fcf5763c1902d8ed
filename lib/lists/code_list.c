#include "lists/code_list.h"

#include "base/timestamp.h"
#include "lists/cell.h"
#include "lists/code_sheet.h"
#include "lists/heading.h"
#include "lists/margins.h"
#include "lists/xlsx.h"

struct reading {
    struct arena *arena;
    const struct code_list_options *options;
    struct sheet sheet;
    bool workbook;
    const struct row *header; /* May be NULL. */
    struct column column;
    struct code_list *list;
};

static bool fail_no_codes(struct error *error)
{
    return fail(error, ERROR_MALFORMED, "there are no codes in it");
}

/* The row that best shows a person which columns there are. */
static const struct row *sample_row(const struct reading *reading)
{
    const struct row *row = reading->header ? reading->header : reading->sheet.rows;

    while (!reading->header && row->count < reading->sheet.columns)
        row++;
    return row;
}

static bool fail_column(const struct reading *reading, const char *problem, struct error *error)
{
    bool may_be_lines = !reading->header && !reading->workbook;

    return fail(error, ERROR_MALFORMED,
                "%s; pass --column with its heading or number%s. "
                "The columns are %.*s",
                problem, may_be_lines ? ", or --lines if each whole line is a code" : "",
                TEXT_ARG(row_describe(reading->arena, sample_row(reading))));
}

static size_t column_by_heading(const struct row *header)
{
    enum key_heading best = KEY_HEADING_NONE;
    size_t found = NO_COLUMN;

    for (size_t i = 0; i < header->count; i++) {
        enum key_heading heading = heading_of_keys(row_cell(header, i));
        if (heading >= best)
            found = heading > best ? i : NO_COLUMN;
        best = heading > best ? heading : best;
    }
    return found;
}

/* The only column in use, apart from a title above it. */
static size_t lone_column(const struct sheet *sheet)
{
    size_t last = sheet->columns - 1;

    for (size_t at = 0; last > 0 && at < sheet->count; at++) {
        const struct row *row = &sheet->rows[at];
        for (size_t i = 0; i < last; i++)
            if (row_cell(row, i).length > 0 && (at > 0 || row->count > last))
                return NO_COLUMN;
    }
    return last;
}

static bool choose_column(struct reading *reading, struct error *error)
{
    struct text name = reading->options->column;
    size_t *index = &reading->column.index;

    if (name.length > 0) {
        *index = sheet_find_column(&reading->sheet, reading->header, name);
        return *index != NO_COLUMN || fail_column(reading, "there is no such column", error);
    }
    *index = reading->header ? column_by_heading(reading->header) : NO_COLUMN;
    if (*index == NO_COLUMN)
        *index = lone_column(&reading->sheet);
    return *index != NO_COLUMN
        || fail_column(reading, "it is ambiguous which column holds the codes", error);
}

static void skip_as_told(struct reading *reading)
{
    struct column *column = &reading->column;

    for (; column->first < column->end; column->first++) {
        const struct row *row = &reading->sheet.rows[column->first];
        if (row->number > reading->options->skip)
            break;
        margins_note_skipped(reading->arena, &reading->list->notes, row, "asked");
    }
}

static bool skip_through_header(struct reading *reading, struct error *error)
{
    const struct row *header = reading->header;

    reading->column.first = (size_t)(header - reading->sheet.rows) + 1;
    for (const struct row *row = reading->sheet.rows; row < header; row++) {
        struct text cell = row_cell(row, reading->column.index);

        if (heading_of_keys(cell) == KEY_HEADING_NONE && row->count >= header->count
            && margins_resembles_codes(&reading->column, cell))
            return fail(error, ERROR_MALFORMED,
                        "row %u looks like a code, but row %u below it looks like a header; pass "
                        "--skip with the number of rows above the first code, or delete the header",
                        row->number, header->number);
        margins_note_skipped(reading->arena, &reading->list->notes, row, "a title");
    }
    margins_note_skipped(reading->arena, &reading->list->notes, header, "the header");
    return true;
}

static bool find_codes(struct reading *reading, struct error *error)
{
    reading->header = code_sheet_find_header(&reading->sheet, reading->options->column);
    reading->column = (struct column){&reading->sheet, .end = reading->sheet.count};
    if (!choose_column(reading, error))
        return false;
    if (reading->options->skip_given) {
        skip_as_told(reading);
        return true;
    }
    if (reading->header ? !skip_through_header(reading, error)
                        : !margins_trim_top(&reading->column, &reading->list->notes, error))
        return false;
    margins_trim_bottom(&reading->column, &reading->list->notes);
    return true;
}

static const char *fault_of(const struct reading *reading, const struct row *row, struct text code)
{
    int64_t time;

    if (reading->header && !reading->workbook && row->count > reading->header->width)
        return "is in a row with more cells than the header; put quotes around a cell that has "
               "the separator in it, or pass --lines";
    if (reading->workbook && time_parse(code, DAY_START, &time))
        return "is a date; take the original again, into a column that is formatted as text";
    return cell_key_fault(code);
}

/* Files that were joined bring their headers along. */
static bool repeats_header(const struct reading *reading, struct text cell)
{
    return reading->header && !reading->options->skip_given
        && text_equal(cell, row_cell(reading->header, reading->column.index));
}

static void take_row(struct reading *reading, const struct row *row)
{
    struct code_list *list = reading->list;
    struct text code = row_cell(row, reading->column.index);
    const char *fault = fault_of(reading, row, code);

    if (code.length == 0) {
        remarks_add(reading->arena, &list->notes, "row %u has no code", row->number);
    } else if (repeats_header(reading, code)) {
        margins_note_skipped(reading->arena, &list->notes, row, "a repeated header");
    } else if (fault) {
        remarks_add(reading->arena, &list->rejected, "row %u: \"%.*s\" %s", row->number,
                    TEXT_ARG(cell_excerpt(reading->arena, code)), fault);
    } else {
        list->rows[list->count] = row->number;
        list->codes[list->count++] = code;
    }
}

static bool take_codes(struct reading *reading, struct error *error)
{
    struct code_list *list = reading->list;
    size_t most = reading->column.end - reading->column.first;

    if (most > CODE_LIST_MOST_CODES)
        return fail(error, ERROR_TOO_LARGE, "more than the limit of %d codes; split the file",
                    CODE_LIST_MOST_CODES);
    list->codes = ARENA_NEW(reading->arena, struct text, most);
    list->rows = ARENA_NEW(reading->arena, uint32_t, most);
    if (!list->codes || !list->rows)
        return fail_memory(error);
    for (size_t i = reading->column.first; i < reading->column.end; i++)
        take_row(reading, &reading->sheet.rows[i]);
    return arena_check(reading->arena, error) && remarks_refuse(&list->rejected, error)
        && (list->count > 0 || fail_no_codes(error));
}

bool code_list_read(struct arena *arena, struct text bytes, const struct code_list_options *options,
                    struct code_list *list, struct error *error)
{
    struct reading reading = {arena, options, .sheet = {.arena = arena},
                              .workbook = xlsx_is_workbook(bytes), .list = list};

    *list = (struct code_list){.count = 0};
    if (bytes.length > CODE_LIST_LARGEST_FILE)
        return fail(error, ERROR_TOO_LARGE, "larger than the limit of %d MiB; split the file",
                    CODE_LIST_LARGEST_FILE >> 20);
    return code_sheet_read(bytes, options, &reading.sheet, &list->notes, error)
        && (reading.sheet.count > 0 || fail_no_codes(error)) && find_codes(&reading, error)
        && take_codes(&reading, error);
}
