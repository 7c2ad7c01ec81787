#include "cli/words.h"

#include "base/blame.h"
#include "base/scoped.h"
#include <ctype.h>
#include <string.h>

enum { SHOWN = 60 };

typedef struct {
  char *text;
  int   line;
} Word;

/* Tells an option from a value that starts with a minus: a number, or a formula such as -x or -exp(x). */
static bool IsOptionName(const char *word)
{
  static const char *const values[] = {"x", "y", "z", "r", "t", "i", "j", "pi", "inf", "nan"};

  if (*word != '-') return false;
  const char *name = word[1] == '-' ? word + 2 : word + 1;
  if (!isalpha((unsigned char)*name)) return false;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(values); i++)
    if (!strcmp(name, values[i])) return false;
  while (isalnum((unsigned char)*name) || *name == '_') name++;
  return !*name;
}

static PetscErrorCode CheckName(MPI_Comm comm, const char *word, const char *previous)
{
  const char *bare = word + strspn(word, "-");
  const bool  typographic = !strncmp(word, "\xE2\x80", 2) || !strncmp(word, "\xE2\x88\x92", 3);
  const bool  dashed_name = bare > word && isalpha((unsigned char)*bare);
  const bool  gnu_style = dashed_name && (bare > word + 1 || strchr(bare, '='));
  const bool  one_letter = dashed_name && strlen(word) == 2;

  PetscFunctionBegin;
  GfRequire(!typographic, comm, "'%.*s' starts with a typographic dash or quote; retype it with a plain -", SHOWN,
            word);
  GfRequire(!gnu_style, comm, "'%.*s': write -%.*s with one dash, and its value after a space", SHOWN, word,
            (int)PetscMin(strcspn(bare, "="), SHOWN), bare);
  if (IsOptionName(word) || one_letter) PetscFunctionReturn(PETSC_SUCCESS);
  GfRequire(
      !previous, comm,
      "'%.*s' is one word too many after %s; join a list with commas, and quote a formula or path that has spaces",
      SHOWN, word, previous);
  GfRefuse(comm, "'%.*s' is not an option, which starts with a dash (a YAML file's name must end in .yaml)", SHOWN,
           word);
}

static const char *UsualSpelling(const char *word)
{
  if (!strcmp(word, "--help") || !strcmp(word, "-h")) return "-help";
  return strcmp(word, "--version") ? word : "-version";
}

/* How many of the words make one value. A list may have spaces beside its commas. */
static int CountValueWords(const Word words[], int available)
{
  int count = 0;

  for (; count < available && !IsOptionName(words[count].text); count++) {
    const bool joined = count == 0 || GfEndsWith(words[count - 1].text, ",") || *words[count].text == ',';

    if (!joined) break;
  }
  return count;
}

/* Gives NULL for no words. */
static PetscErrorCode Join(const Word words[], int count, char **text)
{
  size_t size = 1;

  PetscFunctionBegin;
  if (count == 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (int i = 0; i < count; i++) size += strlen(words[i].text);
  PetscCall(PetscMalloc1(size, text));
  char *end = *text;
  for (int i = 0; i < count; i++) end = stpcpy(end, words[i].text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddWords(const GfOptionSink *sink, const Word words[], int count, GfOrigin origin)
{
  const char *previous = NULL;
  char        place[GF_PLACE_SIZE];

  PetscFunctionBegin;
  for (int i = 0; i < count;) {
    const char *name = UsualSpelling(words[i].text);
    const int   value_words = CountValueWords(words + i + 1, count - i - 1);

    GF_SCOPED_MALLOC char *value = NULL;

    origin.line = words[i].line;
    GfCallFor(sink->comm, GfOriginPlace(origin, place), CheckName(sink->comm, name, previous));
    PetscCall(Join(words + i + 1, value_words, &value));
    PetscCall(sink->add(sink->context, name + 1, value, origin));
    previous = name;
    i += 1 + value_words;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfReadArguments(const GfOptionSink *sink, int count, char *const arguments[])
{
  GF_SCOPED_MALLOC Word *words = NULL;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(count + 1, &words));
  for (int i = 0; i < count; i++) words[i] = (Word){arguments[i], 0};
  PetscCall(AddWords(sink, words, count, (GfOrigin){.layer = GF_FROM_COMMAND_LINE}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes the quotes out of the word that starts here, and ends it. Returns the text after it, or NULL if a quote is left
   open. */
static char *CutWord(char *word, int *line)
{
  char *in = word;
  char *out = word;
  char  quote = '\0';

  for (; *in && *in != '\n' && (quote || !isspace((unsigned char)*in)); in++) {
    if (quote && *in == quote) quote = '\0';
    else if (!quote && (*in == '"' || *in == '\'')) quote = *in;
    else *out++ = *in;
  }
  if (quote) return NULL;
  if (*in == '\n') ++*line;
  char *rest = *in ? in + 1 : in;
  *out = '\0';
  return rest;
}

PetscErrorCode GfReadWords(const GfOptionSink *sink, char *text, GfOrigin origin)
{
  char place[GF_PLACE_SIZE];
  int  count = 0;

  GF_SCOPED_MALLOC Word *words = NULL;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(strlen(text) / 2 + 1, &words));
  origin.line = 1;
  while (*text) {
    const bool starts_line = count == 0 || words[count - 1].line < origin.line;
    const bool is_comment = *text == '#' || (starts_line && (*text == '%' || *text == '!'));

    if (is_comment) text += strcspn(text, "\n");
    else if (isspace((unsigned char)*text)) {
      if (*text == '\n') origin.line++;
      text++;
    } else {
      words[count++] = (Word){text, origin.line};
      text = CutWord(text, &origin.line);
      GfRequire(text, sink->comm, "%s: a quote is not closed", GfOriginPlace(origin, place));
    }
  }
  PetscCall(AddWords(sink, words, count, origin));
  PetscFunctionReturn(PETSC_SUCCESS);
}
