/* Formulas through muparser, with its surprises turned into errors. */
#include <greenfield/formula.h>

#include "base/base.h"
#include <ctype.h>
#include <muParserDLL.h>
#include <stdlib.h>
#include <string.h>

static const char VARIABLES[] = "xyzrt";
enum { VARIABLE_COUNT = sizeof VARIABLES - 1, SHOWN = 60 };

struct GfFormula_ {
  muParserHandle_t parser; /* NULL for a constant */
  PetscScalar      constant;
  PetscReal        center[3], values[VARIABLE_COUNT];
  char             used[VARIABLE_COUNT + 1];
};

/* Reads a signed decimal term, real or with a trailing i or j. Returns the text after it, or NULL. */
static const char *ReadTerm(const char *text, PetscScalar *term, bool *imaginary)
{
  const PetscReal sign = *text == '-' ? -1 : 1;
  PetscReal       size = 1;

  text += *text == '-' || *text == '+';
  text += strspn(text, " ");
  if (isdigit((unsigned char)*text) || *text == '.') {
    char *end;

    size = strtod(text, &end);
    if (end == text || strspn(text, "0123456789.eE+-") < (size_t)(end - text)) return NULL;
    text = end;
  } else if (*text != 'i' && *text != 'j') return NULL;
  *imaginary = *text == 'i' || *text == 'j';
  *term = *imaginary ? GfComplex(0, sign * size) : sign * size;
  text += *imaginary;
  return text + strspn(text, " ");
}

/* a, bi, a+bi or bi+a; in brackets too, as Python prints them. */
static bool ReadConstant(const char *text, PetscScalar *value)
{
  bool        first_imaginary, second_imaginary;
  PetscScalar second;

  text += strspn(text, " ");
  const bool bracket = *text == '(';
  text = ReadTerm(text + bracket, value, &first_imaginary);
  if (text && (*text == '+' || *text == '-')) {
    text = ReadTerm(text, &second, &second_imaginary);
    if (!text || first_imaginary == second_imaginary) return false;
    *value += second;
  }
  if (!text || (bracket && *text++ != ')')) return false;
  return text[strspn(text, " ")] == '\0';
}

/* Copies the text, with ** as ^ and line breaks as spaces. Returns what is wrong with it, or NULL. */
static const char *Normalize(const char *text, char *out)
{
  for (const char *c = text; *c; c++) {
    if ((unsigned char)*c >= 128) return "it has a character outside ASCII, such as a pasted minus sign; retype it";
    if (*c == '=' && c[1] != '=' && (c == text || !strchr("=<>!", c[-1]))) return "= would assign; compare with ==";
    if (*c == '"') return "it has a stray quote";
    if (*c == '*' && c[1] == '*') {
      *out++ = '^';
      c++;
    } else *out++ = (char)(isspace((unsigned char)*c) ? ' ' : *c);
  }
  *out = '\0';
  return NULL;
}

/* muparser takes `a<b<c` as (a<b)<c, which is never what was meant. */
static bool HasChainedComparison(const char *text)
{
  for (const char *c = text; (c = strpbrk(c, "<>")); c++) {
    int depth = 0;

    for (const char *next = c + 1; *next && depth >= 0; next++) {
      depth += (*next == '(') - (*next == ')');
      if (depth == 0 && strchr("&|?:,=", *next) && next != c + 1) break;
      if (depth == 0 && (*next == '<' || *next == '>')) return true;
    }
  }
  return false;
}

static void DefineNames(GfFormula f, const char *variables)
{
  static const struct {
    const char *name;
    muFun1_t    function;
  } functions[] = {{"erf", erf},     {"erfc", erfc}, {"floor", floor}, {"ceil", ceil}, {"expm1", expm1},
                   {"log1p", log1p}, {"j0", j0},     {"j1", j1},       {"y0", y0},     {"y1", y1}};

  /* muparser's own _pi has 12 decimals. */
  mupDefineConst(f->parser, "pi", PETSC_PI);
  mupDefineConst(f->parser, "_pi", PETSC_PI);
  mupDefineFun2(f->parser, "pow", pow, 1);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(functions); i++)
    mupDefineFun1(f->parser, functions[i].name, functions[i].function, 1);
  for (int v = 0; v < VARIABLE_COUNT; v++)
    if (strchr(variables, VARIABLES[v])) mupDefineVar(f->parser, (char[]){VARIABLES[v], '\0'}, f->values + v);
}

/* Leaves `problem` empty if the formula is good. */
static PetscErrorCode Compile(GfFormula f, const char *text, const char *variables, char *problem, size_t size)
{
  int results = 0;

  PetscFunctionBegin;
  f->parser = mupCreate(muBASETYPE_FLOAT);
  DefineNames(f, variables);
  mupSetExpr(f->parser, text);
  const PetscReal *result = mupEvalMulti(f->parser, &results);
  if (mupError(f->parser)) {
    const char *token = mupGetErrorToken(f->parser);
    const bool  imaginary = (*token == 'i' || *token == 'j') && !isalnum((unsigned char)token[1]);

    PetscCall(PetscSNPrintf(problem, size, "%.200s (%s%s)", mupGetErrorMsg(f->parser),
                            imaginary    ? "only a constant can hold i; give the imaginary part as a formula of its own"
                            : *variables ? "its variables are the letters "
                                         : "no variables here",
                            imaginary ? "" : variables));
  } else if (results != 1)
    PetscCall(PetscStrncpy(problem, "a comma outside a function; write decimals with a point", size));
  else {
    f->constant = *result;
    for (int v = 0; v < mupGetExprVarNum(f->parser); v++) {
      const char *name;
      PetscReal  *where;

      mupGetExprVar(f->parser, (unsigned)v, &name, &where);
      f->used[v] = *name;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfFormulaCreate(MPI_Comm comm, const char *text, const char *variables, const PetscReal center[3],
                               GfFormula *formula)
{
  char               normal[GF_FORMULA_MAX_LENGTH + 1], problem[400] = "";
  struct GfFormula_ *f;

  PetscFunctionBegin;
  GfCheckPointer(text);
  GfCheckPointer(variables);
  GfCheckPointer(formula);
  GfCheckInput(strlen(text) <= GF_FORMULA_MAX_LENGTH, comm,
               "the formula has %zu characters, and the limit is %d; use an array instead", strlen(text),
               GF_FORMULA_MAX_LENGTH);
  PetscCall(PetscNew(&f));
  if (center) PetscCall(PetscArraycpy(f->center, center, 3));
  const char *fault = Normalize(text, normal);
  if (!fault && HasChainedComparison(normal)) fault = "a<b<c does not test a range; write a<b && b<c";
  if (fault) PetscCall(PetscStrncpy(problem, fault, sizeof problem));
  else if (!ReadConstant(normal, &f->constant)) PetscCall(Compile(f, normal, variables, problem, sizeof problem));
  if (!*problem && !*f->used && !GfIsFinite(f->constant))
    PetscCall(PetscStrncpy(problem, "it is not finite", sizeof problem));
  if (*problem) PetscCall(GfFormulaDestroy(&f));
  GfCheckInput(!*problem, comm, "cannot use the formula '%.*s%s': %s", SHOWN, text, strlen(text) > SHOWN ? "..." : "",
               problem);
  *formula = f;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GfFormulaDestroy(GfFormula *formula)
{
  PetscFunctionBegin;
  if (!formula || !*formula) PetscFunctionReturn(PETSC_SUCCESS);
  if ((*formula)->parser) mupRelease((*formula)->parser);
  PetscCall(PetscFree(*formula));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool GfFormulaUses(GfFormula formula, const char *variables)
{
  return formula && strpbrk(formula->used, variables) ? PETSC_TRUE : PETSC_FALSE;
}

PetscScalar GfFormulaEvaluate(const PetscReal x[3], void *formula)
{
  GfFormula f = formula;

  if (!*f->used) return f->constant;
  for (int a = 0; a < 3; a++) f->values[a] = x[a];
  f->values[3] = GfNorm((PetscReal[3]){x[0] - f->center[0], x[1] - f->center[1], x[2] - f->center[2]});
  f->values[4] = x[0];
  return mupEval(f->parser);
}
