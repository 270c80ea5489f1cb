/* The width of a terminal, and where a line of printable UTF-8 with styles breaks to fit it. */
#ifndef DECODER_BASE_TERMINAL_H
#define DECODER_BASE_TERMINAL_H

#include "decoder/base/out.h"

#include <stddef.h>

#define TERMINAL_LEAST_WIDTH 40
#define TERMINAL_MOST_WIDTH 10000

/* From COLUMNS, or else the terminal's own; 0 where there is no limit. */
size_t terminal_width(int fd);

/* The columns that a byte adds: those of its character, if it is the first. */
size_t terminal_columns(char byte);
/* How many bytes fit, ending between two characters. */
size_t terminal_fit(const char *text, size_t size, size_t width);
/* The same, but up to a blank where the text goes on and has one. */
size_t terminal_break(const char *text, size_t size, size_t width);
/* Where the further parts of a long line start: under its last column, or under its words. */
size_t terminal_indent(const char *line, size_t size, size_t width);

/* Fitting printable UTF-8 into the columns of a terminal. */
size_t columns_of(const char *text, size_t size);
/* Writes what fits of the text, up to a comma if it can, and ".." for the rest. Returns columns. */
size_t columns_cut(struct out *out, const char *text, size_t size, size_t width);
/* Writes the text in lines of `width`, each but the first after `indent` blanks; no last newline.
 */
void columns_wrap(struct out *out, const char *text, size_t size, size_t width, size_t indent);

#endif
