/*
 * HTML templates. Every value is escaped, and no marker writes one as it is.
 *
 *     {{name}}                 the text, for an element or a quoted attribute; it must be set
 *     {{#name}} ... {{/name}}  once for each view of a list, or once if the text is not empty
 *     {{?name}} ... {{/name}}  once if the list or the text is not empty
 *     {{^name}} ... {{/name}}  once if it is empty or not set
 *     {{>name}}                another template
 *
 * A name is sought in the innermost view first.
 */
#ifndef KEYSHIM_WEB_HTML_H
#define KEYSHIM_WEB_HTML_H

#include "base/buffer.h"
#include "web/view.h"

#define TYPE_HTML "text/html; charset=utf-8"

/* The source of the template that {{>name}} names. Empty if there is none. */
typedef struct text html_finder(struct arena *arena, struct text name);

/* Adds to `output`. An error names the line. */
bool html_render(struct text source, html_finder *find, const struct view *view,
                 struct buffer *output, struct error *error);

#endif
