#include "cli/yaml.h"

#include "cli/failure.h"
#include <stdlib.h>
#include <string.h>
#include <yaml.h>

/* Aliases can make a small file unfold without end. */
enum { MAX_DEPTH = 16, MAX_VISITS = 4000000, MAX_VALUE_BYTES = 16 << 20 };

typedef struct {
  GfOptions      *options;
  GfOrigin        origin;
  yaml_document_t document;
  int             visits;
} Reader;

static PetscErrorCode Visit(Reader *r, int id, int depth, yaml_node_t **node)
{
  PetscFunctionBegin;
  *node = yaml_document_get_node(&r->document, id);
  GfRequire(depth < MAX_DEPTH && ++r->visits < MAX_VISITS, r->options->comm, "'%s' nests or repeats itself too much",
            r->origin.file);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Writes a scalar, or the scalars of nested lists, each with a comma before it. */
static PetscErrorCode Flatten(Reader *r, int id, int depth, FILE *stream)
{
  yaml_node_t *node;

  PetscFunctionBegin;
  PetscCall(Visit(r, id, depth, &node));
  GfRequire(node->type != YAML_MAPPING_NODE && ftell(stream) < MAX_VALUE_BYTES, r->options->comm,
            "%s, line %zu: a list may hold only values, up to 16 MiB of them", r->origin.file,
            node->start_mark.line + 1);
  if (node->type == YAML_SCALAR_NODE) (void)fprintf(stream, ",%s", (const char *)node->data.scalar.value);
  else
    for (const int *item = node->data.sequence.items.start; item < node->data.sequence.items.top; item++)
      PetscCall(Flatten(r, *item, depth + 1, stream));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddValue(Reader *r, const char *name, int id, int depth)
{
  char  *text = NULL;
  size_t size = 0;
  FILE  *stream = open_memstream(&text, &size);

  PetscFunctionBegin;
  PetscCheck(stream, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  PetscCall(Flatten(r, id, depth, stream));
  (void)fclose(stream);
  /* A block of several lines is one value. */
  while (size && text[size - 1] == '\n') text[--size] = '\0';
  for (char *c = text; (c = strchr(c, '\n'));) *c = ' ';
  PetscCall(GfOptionsAdd(r->options, name,
                         size > 1 && strcmp(text, ",null") != 0 && strcmp(text, ",~") != 0 ? text + 1 : NULL,
                         r->origin));
  free(text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddNode(Reader *r, const char *prefix, int id, int depth)
{
  yaml_node_t *node, *key;

  PetscFunctionBegin;
  PetscCall(Visit(r, id, depth, &node));
  if (node->type != YAML_MAPPING_NODE) {
    GfRequire(*prefix, r->options->comm,
              "%s, line %zu: expected 'name: value' (only a YAML file's name may end in .yaml)", r->origin.file,
              node->start_mark.line + 1);
    PetscCall(AddValue(r, prefix, id, depth));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (const yaml_node_pair_t *pair = node->data.mapping.pairs.start; pair < node->data.mapping.pairs.top; pair++) {
    char name[256];

    PetscCall(Visit(r, pair->key, depth, &key));
    r->origin.line = (int)key->start_mark.line + 1;
    GfRequire(key->type == YAML_SCALAR_NODE, r->options->comm, "%s, line %d: expected the name of an option",
              r->origin.file, r->origin.line);
    const char *word = (const char *)key->data.scalar.value;

    /* PETSc's marks: $$ hides a key, and $ or a merge adds nothing to the name. */
    if (!strncmp(word, "$$", 2)) continue;
    if (*word == '$' || !strcmp(word, "<<")) word = "";
    PetscCall(PetscSNPrintf(name, sizeof name, "%s%s%s", prefix, *prefix && *word ? "_" : "", word));
    PetscCall(AddNode(r, name, pair->value, depth + 1));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* YAML must be UTF-8, but a comment in an 8-bit code page harms no one. */
static void BlankComments(char *text)
{
  for (char *line = text; *line; line += strcspn(line, "\n")) {
    line += strspn(line, " \t\n");
    if (*line == '#') memset(line + 1, ' ', strcspn(line + 1, "\n"));
  }
}

PetscErrorCode GfOptionsAddYaml(GfOptions *options, char *text, GfOrigin origin)
{
  Reader        r = {.options = options, .origin = origin};
  yaml_parser_t parser;

  PetscFunctionBegin;
  BlankComments(text);
  PetscCheck(yaml_parser_initialize(&parser), PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  yaml_parser_set_input_string(&parser, (const unsigned char *)text, strlen(text));
  for (bool more = true; more; yaml_document_delete(&r.document)) {
    const bool loaded = yaml_parser_load(&parser, &r.document);

    GfFailureBlame(NULL);
    GfRequire(parser.error != YAML_READER_ERROR, options->comm, "%s, byte %zu: %s; save the file as UTF-8", origin.file,
              parser.problem_offset, parser.problem);
    GfRequire(loaded, options->comm, "%s, line %zu: %s; indent with spaces, and quote a formula that has ? or : in it",
              origin.file, parser.problem_mark.line + 1, parser.problem);
    const yaml_node_t *root = yaml_document_get_root_node(&r.document);
    more = root != NULL;
    if (root && (root->type != YAML_SCALAR_NODE || root->data.scalar.length)) PetscCall(AddNode(&r, "", 1, 0));
  }
  yaml_parser_delete(&parser);
  PetscFunctionReturn(PETSC_SUCCESS);
}
