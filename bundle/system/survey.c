#include "bundle/system/survey.h"

#include "bundle/formats/naming.h"
#include "bundle/formats/reader_conf.h"
#include "bundle/formats/shim_config.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define PLIST_IN_BUNDLE "Contents/Info.plist"

static struct document *find_document(const struct survey *survey, const char *path)
{
    const char *resolved = sysroot_resolve(&survey->tree, path);
    struct document *document = survey->documents;
    while (document && !string_equal(document->path, resolved))
        document = document->next;
    return document;
}

static struct document *read_document(struct survey *survey, enum entry_kind kind, const char *path)
{
    const struct sysroot *tree = &survey->tree;
    const char *resolved = sysroot_resolve(tree, path);
    size_t limit = kind == ENTRY_BUNDLE ? SURVEY_MAX_PLIST : SURVEY_MAX_READER_CONF;
    struct document *document = pool_alloc(tree->pool, sizeof *document);
    *document = (struct document){.next = survey->documents,
                                  .kind = kind,
                                  .path = resolved ? resolved : path,
                                  .limit = limit};
    survey->documents = document;
    document->read_error = sysroot_read(tree, path, limit, &document->text);
    if (document->read_error)
        document->error = sysroot_read_error(tree->pool, path, document->read_error, limit);
    return document;
}

/* A file counts towards the limit for each bundle that has it, since each parses it. */
static struct document *load_document(struct survey *survey, enum entry_kind kind, const char *path)
{
    struct document *document = find_document(survey, path);
    if (!document)
        document = read_document(survey, kind, path);
    survey->bytes += document->text.size;
    if (survey->bytes > SURVEY_MAX_BYTES)
        survey->error =
            pool_format(survey->tree.pool, "%s: the driver files pass the limit of %d MiB in all",
                        path, SURVEY_MAX_BYTES >> 20);
    return document;
}

static const char *place_name(struct pool *pool, const char *place)
{
    const char *name = basename(place);
    size_t suffix = string_ends_with(name, ".bundle") && name[0] != '.' ? strlen(".bundle") : 0;
    return pool_copy(pool, name, strlen(name) - suffix);
}

static struct entry *add_entry(struct survey *survey, struct document *document, const char *place)
{
    struct pool *pool = survey->tree.pool;
    if (survey->count >= SURVEY_MAX_ENTRIES)
        survey->error = pool_format(pool, "%s: more than the limit of %d bundles and entries",
                                    place, SURVEY_MAX_ENTRIES);
    struct entry *entry = POOL_APPEND(pool, survey);
    entry->name = place_name(pool, place);
    entry->document = document;
    entry->wrapping = (struct wrapping){document->kind, place, document->path, NULL, NULL};
    return entry;
}

static bool is_recorded(const struct survey *survey, const char *shim)
{
    for (size_t i = 0; i < survey->record.count; i++)
        if (string_equal(survey->record.items[i].shim, shim))
            return true;
    return false;
}

/* `named` is the path that pcscd would load. */
static void set_library(const struct survey *survey, struct entry *entry, const char *named)
{
    const struct sysroot *tree = &survey->tree;
    const char *value = pool_copy(tree->pool, entry->document->text.data + entry->at, entry->size);
    const char *vendors = naming_library(tree->pool, named);
    struct library facts;
    library_read(tree, named, &facts);
    bool like_ours = vendors && (facts.is_shim || facts.missing) && sysroot_exists(tree, vendors);
    if (vendors && (like_ours || is_recorded(survey, named)))
        entry->state = STATE_WRAPPED;
    else if (facts.is_shim)
        entry->state = STATE_BY_HAND;
    bool bare = entry->state == STATE_BARE;
    entry->library = entry->state == STATE_WRAPPED ? vendors : named;
    entry->wrapping.shim = bare ? naming_shim(tree->pool, named) : named;
    entry->wrapping.value = bare ? naming_shim(tree->pool, value) : value;
    entry->recorded = is_recorded(survey, entry->wrapping.shim);
}

/* Why this version of pcscd does not start with the bundle in its folder, or NULL. */
static const char *fatal_in_plist(const struct service *service, const struct plist *plist)
{
    if (service_is_before(service, "2.5"))
        return plist->keyless ? "a <string> comes before the first <key>, which crashes pcscd"
                              : NULL;
    return service->version && plist->uneven ? plist->error : NULL;
}

static void scan_bundle(struct survey *survey, const char *path, size_t rank)
{
    struct pool *pool = survey->tree.pool;
    const char *file = path_join(pool, path, PLIST_IN_BUNDLE);
    struct document *document = load_document(survey, ENTRY_BUNDLE, file);
    if (document->read_error == ENOENT || document->read_error == ENOTDIR)
        return;
    struct entry *entry = add_entry(survey, document, path);
    const struct plist *plist = &entry->plist;
    plist_parse(pool, document->text, &entry->plist);
    if (plist->error && !document->error)
        document->error = pool_format(pool, "%s: %s", file, plist->error);
    const char *fatal = rank ? fatal_in_plist(&survey->service, plist) : NULL;
    if (fatal)
        document->fatal = pool_format(pool, "%s: %s", file, fatal);
    entry->rank = rank;
    entry->vendor = plist_first(plist, PLIST_MANUFACTURER);
    entry->version = plist_first(plist, PLIST_SHORT_VERSION);
    if (!entry->version)
        entry->version = plist_first(plist, PLIST_VERSION);
    if (!plist_first(plist, PLIST_EXECUTABLE))
        return;
    const struct plist_value *value = plist->keys[PLIST_EXECUTABLE].items;
    entry->at = value->at;
    entry->size = value->size;
    set_library(survey, entry, pool_format(pool, "%s/Contents/Linux/%s", path, value->string));
}

/* pcscd exits unless both paths exist. Another tree's /dev says nothing about its devices. */
static void check_paths(const struct sysroot *tree, const struct reader_entry *reader,
                        struct document *document)
{
    struct stat status;
    const char *missing = NULL;
    if (reader->device && !tree->root[0] && !strchr(reader->device, ':') &&
        sysroot_stat(tree, reader->device, &status) == ENOENT)
        missing = reader->device;
    if (reader->library && sysroot_stat(tree, reader->library, &status) == ENOENT)
        missing = reader->library;
    if (missing && !document->fatal)
        document->fatal = pool_format(tree->pool, "%s:%u: %s does not exist", document->path,
                                      reader->line, missing);
}

static void scan_reader_conf(struct survey *survey, const char *path)
{
    struct pool *pool = survey->tree.pool;
    struct document *document = load_document(survey, ENTRY_READER_CONF, path);
    struct reader_conf conf;
    reader_conf_parse(pool, document->text, &conf);
    if (conf.error)
        document->fatal = pool_format(pool, "%s:%u: %s", path, conf.error_line, conf.error);
    if (conf.in_doubt)
        document->error = document->fatal;
    check_paths(&survey->tree, &conf.unfinished, document);
    if (conf.count == 0 && (document->error || document->fatal))
        add_entry(survey, document, path);
    for (size_t i = 0; i < conf.count && !survey->error; i++) {
        const struct reader_entry *reader = &conf.items[i];
        struct entry *entry = add_entry(survey, document, path);
        entry->name = reader->name;
        entry->device = reader->device;
        entry->line = reader->line;
        entry->at = reader->at;
        entry->size = strlen(reader->library);
        set_library(survey, entry, reader->library);
        check_paths(&survey->tree, reader, document);
    }
}

/* The folder's names, sorted; in `unsorted`, as pcscd meets them. */
static struct strings list(struct survey *survey, const char *folder, struct strings *unsorted)
{
    struct strings sorted = {0};
    int error = sysroot_list(&survey->tree, folder, unsorted);
    if (error && error != ENOENT)
        survey->error = pool_format(survey->tree.pool, "%s: %s", folder, strerror(error));
    for (size_t i = 0; i < unsorted->count; i++)
        *POOL_APPEND(survey->tree.pool, &sorted) = unsorted->items[i];
    strings_sort(&sorted);
    return sorted;
}

static void scan_bundles(struct survey *survey, const char *folder)
{
    struct strings unsorted, names = list(survey, folder, &unsorted);
    for (size_t i = 0; i < names.count && !survey->error; i++) {
        if (!strstr(names.items[i], ".bundle"))
            continue;
        size_t rank = 1;
        while (unsorted.items[rank - 1] != names.items[i])
            rank++;
        scan_bundle(survey, path_join(survey->tree.pool, folder, names.items[i]), rank);
    }
}

static void scan_reader_confs(struct survey *survey, const char *folder)
{
    struct strings unsorted, names = list(survey, folder, &unsorted);
    for (size_t i = 0; i < names.count && !survey->error; i++) {
        const char *path = path_join(survey->tree.pool, folder, names.items[i]);
        struct stat status;
        if (names.items[i][0] != '.' && sysroot_lstat(&survey->tree, path, &status) == 0 &&
            S_ISREG(status.st_mode))
            scan_reader_conf(survey, path);
    }
}

static void scan_service(struct survey *survey)
{
    const struct service *service = &survey->service;
    for (size_t i = 0; i < service->driver_folders.count; i++)
        scan_bundles(survey, service->driver_folders.items[i]);
    if (sysroot_is_folder(&survey->tree, service->reader_conf))
        scan_reader_confs(survey, service->reader_conf);
    else if (sysroot_exists(&survey->tree, service->reader_conf))
        scan_reader_conf(survey, service->reader_conf);
}

/* A bundle or a reader.conf file outside pcscd's folders. Ignores any other path. */
static void scan_place(struct survey *survey, const char *path)
{
    const struct sysroot *tree = &survey->tree;
    struct reader_conf conf;
    struct text text;
    path = sysroot_resolve_folder(tree, path);
    if (!path || survey->error || find_document(survey, path))
        return;
    FOR_EACH_ENTRY (entry, survey)
        if (sysroot_same(tree, entry->wrapping.place, path))
            return;
    if (sysroot_exists(tree, path_join(tree->pool, path, PLIST_IN_BUNDLE))) {
        scan_bundle(survey, path, 0);
    } else if (sysroot_read(tree, path, SURVEY_MAX_READER_CONF, &text) == 0) {
        reader_conf_parse(tree->pool, text, &conf);
        if (conf.count > 0)
            scan_reader_conf(survey, path);
    }
}

static void scan_recorded(struct survey *survey, const struct wrapping *wrapping)
{
    FOR_EACH_ENTRY (entry, survey)
        if (string_equal(entry->wrapping.shim, wrapping->shim))
            return;
    struct document *document = load_document(survey, wrapping->kind, wrapping->file);
    struct entry *entry = add_entry(survey, document, wrapping->place);
    entry->state = STATE_LEFT_OVER;
    entry->wrapping = *wrapping;
    entry->library = naming_library(survey->tree.pool, wrapping->shim);
    entry->recorded = true;
}

static bool open_root(struct survey *survey, const char *root)
{
    char real[PATH_MAX];
    if (!root)
        return true;
    if (!realpath(pool_format(survey->tree.pool, "%s%s", root, root[0] ? "/." : ""), real)) {
        survey->error = pool_format(survey->tree.pool, "--root %s: %s", root, strerror(errno));
        return false;
    }
    survey->tree.root = real[1] ? pool_string(survey->tree.pool, real) : "";
    return true;
}

static void read_record(struct survey *survey)
{
    const struct sysroot *tree = &survey->tree;
    struct text text;
    int error = sysroot_read(tree, RECORD_PATH, SYSROOT_MAX_TEXT, &text);
    const char *cause = install_record_parse(tree->pool, text, &survey->record);
    if (error && error != ENOENT && error != ENOTDIR)
        cause = sysroot_read_error(tree->pool, RECORD_PATH, error, SYSROOT_MAX_TEXT);
    else if (cause)
        cause = pool_format(tree->pool, RECORD_PATH ": %s", cause);
    if (cause)
        survey->error = pool_format(
            tree->pool, "%s; if it is damaged, delete it: wrapped drivers are found without it",
            cause);
}

static void read_entry_files(const struct sysroot *tree, struct entry *entry)
{
    struct text text;
    const char *path = naming_config(tree->pool, entry->wrapping.shim);
    int error = sysroot_read(tree, path, CONFIG_MAX_SIZE, &text);
    entry->config = pool_alloc(tree->pool, sizeof *entry->config);
    entry->config_error = shim_config_parse(tree->pool, path, text, entry->config);
    if (error)
        entry->config_error = sysroot_read_error(tree->pool, path, error, CONFIG_MAX_SIZE);
    if (entry->state == STATE_BY_HAND && entry->config->target[0])
        entry->library = entry->config->target;
    library_read(tree, entry->library, &entry->library_facts);
    library_read(tree, entry->wrapping.shim, &entry->shim_facts);
    entry->library_identity = sysroot_identity(tree, entry->library);
    entry->shim_identity = sysroot_identity(tree, entry->wrapping.shim);
}

/* Two shims over one driver would both send it Lun 0, and one Info.plist names one file. */
static bool related(const struct entry *a, const struct entry *b)
{
    return string_equal(a->library_identity, b->library_identity) ||
           string_equal(a->shim_identity, b->shim_identity) ||
           (a->wrapping.kind == ENTRY_BUNDLE && a->document == b->document);
}

static void make_groups(struct survey *survey)
{
    for (size_t i = 0; i < survey->count; i++)
        survey->items[i].group = i;
    FOR_EACH_ENTRY (a, survey) {
        FOR_EACH_ENTRY (b, survey) {
            size_t from = b->group, to = a->group;
            if (from == to || !related(a, b))
                continue;
            FOR_EACH_ENTRY (member, survey)
                if (member->group == from)
                    member->group = to;
        }
    }
}

void survey_make(struct survey *survey, struct pool *pool, const char *root,
                 const struct strings *paths)
{
    *survey = (struct survey){.tree = {pool, ""}};
    if (!open_root(survey, root))
        return;
    service_read(&survey->tree, &survey->service);
    read_record(survey);
    scan_service(survey);
    for (size_t i = 0; i < survey->record.count && !survey->error; i++)
        scan_place(survey, survey->record.items[i].place);
    for (size_t i = 0; paths && i < paths->count; i++)
        if (strchr(paths->items[i], '/'))
            scan_place(survey, sysroot_locate(&survey->tree, paths->items[i]));
    for (size_t i = 0; i < survey->record.count && !survey->error; i++)
        scan_recorded(survey, &survey->record.items[i]);
    FOR_EACH_ENTRY (entry, survey)
        if (entry->library)
            read_entry_files(&survey->tree, entry);
    make_groups(survey);
}

const char *survey_command(const struct survey *survey, const char *verb, const struct entry *entry)
{
    struct pool *pool = survey->tree.pool;
    const char *root = survey->tree.root;
    const char *name = entry->name[0] && entry->name[0] != '-' && !string_has_control(entry->name)
                           ? entry->name
                           : entry->wrapping.place;
    return pool_format(pool, "ifdtrace %s %s%s%s", verb, string_for_shell(pool, name),
                       root[0] ? " --root " : "", root[0] ? string_for_shell(pool, root) : "");
}
