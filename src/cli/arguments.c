#include "cli/arguments.h"

#include "cli/failure.h"
#include "cli/petscrc.h"
#include "cli/yaml.h"
#include "io/array.h"
#include "io/text.h"
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MAX_OPTIONS = 20000, MAX_FILE_BYTES = 16 << 20, MAX_DEPTH = 8, MAX_NAME = 200 };

typedef struct {
  char *text;
  int   line;
} Word;

static PetscErrorCode ReadFile(GfOptions *options, const char *path, bool yaml, GfOrigin origin);

static void Blame(GfOrigin origin)
{
  char place[256];

  (void)snprintf(place, sizeof place, "%.200s, line %d", origin.file ? origin.file : "", origin.line);
  GfFailureBlame(origin.file ? place : origin.layer == GF_FROM_ENVIRONMENT ? "PETSC_OPTIONS" : NULL);
}

static bool InputExists(const char *name)
{
  char path[GF_PATH_SIZE];

  (void)GfArraySplitName(name, path);
  return access(path, F_OK) == 0;
}

/* An input named in an option file is looked for in the working folder, and then beside that file. */
static PetscErrorCode LocateInput(MPI_Comm comm, const char *value, GfOrigin origin, char path[GF_PATH_SIZE])
{
  const char *slash = origin.file ? strrchr(origin.file, '/') : NULL;
  char        beside[GF_PATH_SIZE];

  PetscFunctionBegin;
  GfRequire(strlen(value) < GF_PATH_SIZE, comm, "a path is longer than %d characters", GF_PATH_SIZE - 1);
  PetscCall(PetscStrncpy(path, value, GF_PATH_SIZE));
  if (!slash || *value == '/') PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSNPrintf(beside, sizeof beside, "%.*s/%s", (int)(slash - origin.file), origin.file, value));
  if (!InputExists(path) && InputExists(beside)) PetscCall(PetscStrncpy(path, beside, GF_PATH_SIZE));
  PetscCallMPI(MPI_Bcast(path, GF_PATH_SIZE, MPI_CHAR, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Remember(GfOptions *o, const char *name, const char *value, const GfOptionSpec *spec,
                               GfLayer layer)
{
  int i = 0;

  PetscFunctionBegin;
  while (i < o->count && strcmp(o->items[i].name + 1, name) != 0) i++;
  if (i == o->count) {
    GfRequire(o->count < MAX_OPTIONS, o->comm, "there are more than %d options", MAX_OPTIONS);
    o->items[o->count++] = (GfArgument){.spec = spec};
    PetscCheck(asprintf(&o->items[i].name, "-%s", name) > 0, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  }
  if (layer < o->items[i].layer) PetscFunctionReturn(PETSC_SUCCESS);
  free(o->items[i].value);
  o->items[i].value = value ? strdup(value) : NULL;
  o->items[i].layer = layer;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsForPetsc(const char *name)
{
  const GfOptionSpec *spec = GfCatalogFind(name);

  return GfCatalogIsPetscPrefix(name) && !(spec && spec->flags & GF_OBJECT);
}

bool GfArgumentIsForPetsc(const GfArgument *argument)
{
  return argument->layer == GF_FROM_PETSCRC || IsForPetsc(argument->name + 1);
}

/* PETSc ignores the case of a name, so its options are kept in one spelling. */
static void LowerCase(const char *name, char lower[MAX_NAME + 1])
{
  (void)snprintf(lower, MAX_NAME + 1, "%s", name);
  for (char *c = lower; *c; c++) *c = (char)tolower((unsigned char)*c);
}

PetscErrorCode GfOptionsAddInherited(GfOptions *o, const char *written, const char *value)
{
  char name[MAX_NAME + 1];

  PetscFunctionBegin;
  LowerCase(written, name);
  /* Another program's -n or -output is not ours. */
  if (IsForPetsc(name) || !GfCatalogFind(name)) PetscCall(Remember(o, name, value, NULL, GF_FROM_PETSCRC));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddChecked(GfOptions *o, const char *name, const char *value, GfOrigin origin)
{
  const bool          yaml = !strcmp(name, "options_file_yaml");
  const GfOptionSpec *spec = GfCatalogFind(yaml ? "options_file" : name);
  const int           command = o->command ? o->command : GF_FOR_BOTH;
  char                path[GF_PATH_SIZE];

  PetscFunctionBegin;
  Blame(origin);
  GfRequire(strlen(name) <= MAX_NAME && (spec || GfCatalogIsPetscPrefix(name) || !strcmp(name, "skip_petscrc")),
            o->comm, "unknown option -%.60s; did you mean -%s? (-help lists them)", name,
            GfCatalogNearest(name, command));
  if (spec && !(spec->flags & command) && origin.layer == GF_FROM_ENVIRONMENT) PetscFunctionReturn(PETSC_SUCCESS);
  GfRequire(!spec || spec->flags & command, o->comm, "-%s is an option of 'greenfield %s'", name,
            command == GF_FOR_SCATTER ? "convolve" : "scatter");
  if (spec && spec->value) {
    GfRequire(value && *value, o->comm, "-%s needs a value: %s", name,
              GfEndsWith(name, "_file") ? "PATH" : spec->value);
    if (yaml || GfEndsWith(name, "_file")) {
      PetscCall(LocateInput(o->comm, value, origin, path));
      value = path;
    }
    if (!strcmp(spec->name, "options_file")) {
      PetscCall(ReadFile(o, value, yaml || GfEndsWith(value, ".yaml") || GfEndsWith(value, ".yml"), origin));
      PetscFunctionReturn(PETSC_SUCCESS);
    }
  }
  PetscCall(Remember(o, name, value, spec, origin.layer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfOptionsAdd(GfOptions *o, const char *name, const char *value, GfOrigin origin)
{
  char lower[MAX_NAME + 1];

  LowerCase(name, lower);
  const bool for_petsc = strlen(name) <= MAX_NAME && IsForPetsc(lower);
  return AddChecked(o, for_petsc ? lower : name, value, origin);
}

/* Tells an option from a value that starts with a minus: a number, or a formula such as -x or -exp(x). */
static bool IsOptionName(const char *word)
{
  static const char *const values[] = {"x", "y", "z", "r", "t", "i", "j", "pi", "inf", "nan"};

  if (*word++ != '-') return false;
  word += *word == '-';
  if (!isalpha((unsigned char)*word)) return false;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(values); i++)
    if (!strcmp(word, values[i])) return false;
  while (isalnum((unsigned char)*word) || *word == '_') word++;
  return !*word;
}

static PetscErrorCode CheckName(MPI_Comm comm, const char *word, const char *previous)
{
  const char *bare = word + strspn(word, "-");
  const int   length = (int)PetscMin(strcspn(bare, "="), 60);

  PetscFunctionBegin;
  GfRequire(strncmp(word, "\xE2\x80", 2) != 0 && strncmp(word, "\xE2\x88\x92", 3) != 0, comm,
            "'%.60s' starts with a typographic dash or quote; retype it with a plain -", word);
  GfRequire(bare == word || !isalpha((unsigned char)*bare) || (bare == word + 1 && !strchr(bare, '=')), comm,
            "'%.60s': write -%.*s with one dash, and its value after a space", word, length, bare);
  if (IsOptionName(word) || (*word == '-' && strlen(word) == 2 && isalpha((unsigned char)word[1])))
    PetscFunctionReturn(PETSC_SUCCESS);
  GfRequire(
      !previous, comm,
      "'%.60s' is one word too many after %s; join a list with commas, and quote a formula or path that has spaces",
      word, previous);
  GfRefuse(comm, "'%.60s' is not an option, which starts with a dash (a YAML file's name must end in .yaml)", word);
}

static PetscErrorCode AddWords(GfOptions *o, const Word *words, int count, GfOrigin origin)
{
  const char *previous = NULL;

  PetscFunctionBegin;
  for (int i = 0; i < count;) {
    const char *word = words[i].text;
    size_t      size = 1;
    char       *value = NULL;
    int         end = ++i;

    origin.line = words[i - 1].line;
    if (!strcmp(word, "--help") || !strcmp(word, "-h")) word = "-help";
    if (!strcmp(word, "--version")) word = "-version";
    Blame(origin);
    PetscCall(CheckName(o->comm, word, previous));
    /* A list may have spaces beside its commas. */
    while (end < count && !IsOptionName(words[end].text) &&
           (end == i || GfEndsWith(words[end - 1].text, ",") || *words[end].text == ','))
      size += strlen(words[end++].text);
    if (end > i) PetscCall(PetscMalloc1(size, &value));
    for (char *tail = value; i < end; i++) tail = stpcpy(tail, words[i].text);
    PetscCall(GfOptionsAdd(o, word + 1, value, origin));
    PetscCall(PetscFree(value));
    previous = word;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Splits the text in place into words, quoted as in a shell. A comment starts at a word that starts with #, or, as in
   PETSc, at a line that starts with % or !. */
static PetscErrorCode AddText(GfOptions *o, char *text, GfOrigin origin)
{
  Word *words;
  int   count = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(strlen(text) / 2 + 1, &words));
  origin.line = 1;
  for (char *c = text; *c;) {
    const bool line_start = count == 0 || words[count - 1].line < origin.line;

    if (*c == '#' || (line_start && (*c == '%' || *c == '!'))) c += strcspn(c, "\n");
    else if (isspace((unsigned char)*c)) origin.line += *c++ == '\n';
    else {
      char *out = c, quote = '\0';

      words[count++] = (Word){out, origin.line};
      for (; *c && *c != '\n' && (quote || !isspace((unsigned char)*c)); c++) {
        if (quote ? *c == quote : *c == '"' || *c == '\'') quote = (char)(quote ? '\0' : *c);
        else *out++ = *c;
      }
      Blame(origin);
      GfRequire(!quote, o->comm, "a quote is not closed");
      origin.line += *c == '\n';
      c += *c != '\0';
      *out = '\0';
    }
  }
  PetscCall(AddWords(o, words, count, origin));
  PetscCall(PetscFree(words));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadFile(GfOptions *o, const char *path, bool yaml, GfOrigin origin)
{
  const GfOrigin inside = {origin.layer == GF_FROM_ENVIRONMENT ? origin.layer : GF_FROM_FILE, path, 0,
                           origin.depth + 1};
  char          *text;

  PetscFunctionBegin;
  GfRequire(origin.depth < MAX_DEPTH && o->file_count < MAX_OPTIONS, o->comm,
            "option files include each other more than %d deep", MAX_DEPTH);
  o->files[o->file_count++] = strdup(path);
  GfCallFor("-options_file", GfTextRead(o->comm, path, MAX_FILE_BYTES, &text));
  if (yaml) PetscCall(GfOptionsAddYaml(o, text, inside));
  else PetscCall(AddText(o, text, inside));
  PetscCall(PetscFree(text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfShareVariable(MPI_Comm comm, const char *name, char **text)
{
  const char *variable = getenv(name);
  int         length = variable ? (int)strlen(variable) : 0;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Bcast(&length, 1, MPI_INT, 0, comm));
  PetscCall(PetscCalloc1(length + 1, text));
  if (variable) PetscCall(PetscStrncpy(*text, variable, (size_t)length + 1));
  PetscCallMPI(MPI_Bcast(*text, length + 1, MPI_CHAR, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddEnvironment(GfOptions *o)
{
  char *text;

  PetscFunctionBegin;
  PetscCall(GfShareVariable(o->comm, "PETSC_OPTIONS", &text));
  PetscCall(AddText(o, text, (GfOrigin){.layer = GF_FROM_ENVIRONMENT}));
  PetscCall(PetscFree(text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfOptionsGather(MPI_Comm comm, int argc, char **argv, GfOptions *o)
{
  int   first = 1;
  Word *words;

  PetscFunctionBegin;
  *o = (GfOptions){
      .comm = comm, .items = calloc(MAX_OPTIONS, sizeof *o->items), .files = calloc(MAX_OPTIONS, sizeof *o->files)};
  PetscCheck(o->items && o->files, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  if (argc > 1 && isalnum((unsigned char)*argv[1])) {
    o->command = !strcmp(argv[1], "scatter") ? GF_FOR_SCATTER : !strcmp(argv[1], "convolve") ? GF_FOR_CONVOLVE : 0;
    GfRequire(o->command, comm, "unknown command '%.60s'; the commands are scatter and convolve", argv[1]);
    first++;
  }
  PetscCall(AddEnvironment(o));
  PetscCall(PetscMalloc1(argc, &words));
  for (int i = 0; i < argc; i++) words[i] = (Word){argv[i], 0};
  PetscCall(AddWords(o, words + first, argc - first, (GfOrigin){.layer = GF_FROM_COMMAND_LINE}));
  PetscCall(PetscFree(words));
  GfFailureBlame(NULL);
  PetscCall(GfOptionsAddPetscrc(o));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void GfOptionsRelease(GfOptions *o)
{
  for (int i = 0; i < o->count; i++) {
    free(o->items[i].name);
    free(o->items[i].value);
  }
  for (int i = 0; i < o->file_count; i++) free(o->files[i]);
  free(o->items);
  free(o->files);
}
