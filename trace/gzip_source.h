/* The bytes of a plain or gzip stream. After damage it goes on at the next gzip member. */
#ifndef TRACE_GZIP_SOURCE_H
#define TRACE_GZIP_SOURCE_H

#include "trace/text_source.h"

struct gzip_source;

/* Reads the descriptor, or where that is negative, the bytes. NULL without memory. */
struct gzip_source *gzip_source_open(int fd, const void *data, size_t size, bool follow);

/* TEXT_LINE stands for one or more bytes here, and `size` then says how many. */
enum text_result gzip_source_read(struct gzip_source *source, uint8_t *out, size_t room,
                                  size_t *size);

const char *gzip_source_cause(const struct gzip_source *source);
uint64_t gzip_source_offset(const struct gzip_source *source);
void gzip_source_close(struct gzip_source *source);

#endif
