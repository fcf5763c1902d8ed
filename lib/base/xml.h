/*
 * XML input. Only xml.c knows expat. Names are local, without their prefix, and text is UTF-8. A
 * DOCTYPE is refused, so no entity is ever expanded or fetched. Errors never quote the input.
 */
#ifndef KEYSHIM_BASE_XML_H
#define KEYSHIM_BASE_XML_H

#include "base/fields.h"

enum {
    XML_DEEPEST = 32,              /* Elements inside each other, the root included. */
    XML_LONGEST_TAG = 1024 * 1024, /* In bytes: a tag or comment, which must be held whole. */
    XML_MOST_FIELDS = 2000,        /* For xml_flatten. */
    XML_LONGEST_PATH = 1000,
};

struct xml_element {
    struct text name;
    unsigned depth;                /* 1 for the root. */
    const char *const *attributes; /* For xml_attribute. None at the element's end. */
};

/*
 * Any may be NULL. What they are given lasts only for the call. One that fails ends the reading
 * with its error. An element's text may come in any number of pieces.
 */
struct xml_handler {
    bool (*start)(void *context, const struct xml_element *element, struct error *error);
    bool (*text)(void *context, struct text piece, struct error *error);
    bool (*end)(void *context, const struct xml_element *element, struct error *error);
    void *context;
};

/* By its local name, so "id" finds r:id. Empty if there is none. */
struct text xml_attribute(const struct xml_element *element, const char *name);

/* The arena owns the reader. NULL on failure. */
struct xml_reader *xml_open(struct arena *arena, const struct xml_handler *handler,
                            struct error *error);

/* Takes the next bytes, cut anywhere. After a failure the reader is of no more use. */
bool xml_feed(struct xml_reader *reader, struct text bytes, struct error *error);

/* Fails unless the document is complete. */
bool xml_finish(struct xml_reader *reader, struct error *error);

/* All three, for a document that is in memory. */
bool xml_read(struct arena *arena, struct text bytes, const struct xml_handler *handler,
              struct error *error);

struct xml_document {
    struct text root;
    struct fields fields; /* Each element without children, by its path below the root: "a/b". */
};

bool xml_flatten(struct arena *arena, struct text bytes, struct xml_document *document,
                 struct error *error);

#endif
