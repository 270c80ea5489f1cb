/* The files in report/, embedded by build.cmake. */
#ifndef DECODER_EXPORT_REPORT_FILES_H
#define DECODER_EXPORT_REPORT_FILES_H

extern const char report_page[]; /* each {{name}} is a part that html.c fills in */
extern const char report_style[];
extern const char report_script[];

#endif
