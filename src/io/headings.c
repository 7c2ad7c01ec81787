#include "io/headings.h"

#include <ctype.h>
#include <string.h>

static const char UNIT_MARKS[] = "([/";

static bool IsInWord(char c)
{
  return isalnum((unsigned char)c) || (unsigned char)c >= 0x80;
}

int GfAxisOfHeading(const char *name)
{
  const size_t length = strcspn(name, UNIT_MARKS);
  int          axis = -1;

  for (size_t i = 0; i < length; i++) {
    const int  letter = tolower((unsigned char)name[i]);
    const bool starts_word = i == 0 || !isalnum((unsigned char)name[i - 1]);
    const bool ends_word = !isalnum((unsigned char)name[i + 1]);

    if (letter < 'x' || letter > 'z' || !starts_word || !ends_word) continue;
    if (axis >= 0) return -1;
    axis = letter - 'x';
  }
  return axis;
}

static bool IsAmong(const char *word, size_t length, const char *words)
{
  while (*words) {
    const size_t listed = strcspn(words, " ");

    if (listed == length && !strncasecmp(word, words, length)) return true;
    words += listed + strspn(words + listed, " ");
  }
  return false;
}

/* A word ends at a sign, or at a capital as in decimalLatitude. */
static size_t WordLength(const char *text)
{
  size_t length = 0;

  while (IsInWord(text[length])) {
    length++;
    if (islower((unsigned char)text[length - 1]) && isupper((unsigned char)text[length])) break;
  }
  return length;
}

bool GfHasWord(const char *name, const char *words)
{
  const char *end = name + strcspn(name, UNIT_MARKS);

  while (name < end) {
    const size_t length = WordLength(name);

    if (length && IsAmong(name, length, words)) return true;
    name += PetscMax(length, 1);
  }
  return false;
}

int GfAxisOfSynonym(const char *name)
{
  static const char *const synonyms[] = {
      "lon long lng longitude rlon nlon lons east easting eastings col cols column columns",
      "lat latitude rlat nlat lats north northing northings row rows", "depth altitude lev level slice plane"};

  /* col_0 and col_1 only count the columns. */
  if (strpbrk(name, "0123456789") && GfHasWord(name, "col column")) return -1;
  for (int axis = 0; axis < 3; axis++)
    if (GfHasWord(name, synonyms[axis])) return axis;
  return -1;
}

/* For names such as Ycoord or posX. */
static int AxisOfInitial(const char *name)
{
  if (!*name) return -1;
  const int first = tolower((unsigned char)*name);
  const int last = (unsigned char)name[strlen(name) - 1];

  if (first == 'x' || first == 'y') return first - 'x';
  if (last == 'X' || last == 'Y') return last - 'X';
  return -1;
}

/* scikit-image, napari and xarray number the axes of an array, of which the last is x. */
static int AxisOfArrayIndex(const char *name, int count)
{
  const size_t length = strlen(name);

  if (length < 3 || !strchr("-_", name[length - 2]) || !isdigit((unsigned char)name[length - 1])) return -1;
  if (name[length - 2] == '_' && !GfHasWord(name, "centroid axis dim")) return -1;
  const int index = name[length - 1] - '0';
  return index < count ? count - 1 - index : -1;
}

static int AxisOfHint(const char *name, int count)
{
  const int synonym = GfAxisOfSynonym(name);

  if (synonym >= 0) return PetscMin(synonym, count - 1);
  if (GfHasWord(name, "width horizontal left e rechtswert")) return 0;
  if (GfHasWord(name, "n hochwert")) return 1;
  if (count == 2 && GfHasWord(name, "height vertical top")) return 1;
  return -1;
}

static bool NamesAnAngle(const char *name)
{
  return !strncasecmp(name, "theta", 5) || !strncasecmp(name, "angle", 5) || !strcasecmp(name, "phi");
}

/* Polar coordinates, and the indices of a matrix. */
static bool IsNotCartesian(const char *name)
{
  return GfHasWord(name, "r rho radius radial theta phi angle azimuth az bearing zenith polar ra dec θ φ ϕ ρ i j");
}

static bool NumbersArrayAxes(char *const names[], int count)
{
  bool misplaced = false;

  for (int c = 0; c < count; c++) {
    const int axis = AxisOfArrayIndex(names[c], count);

    if (axis < 0) return false;
    misplaced = misplaced || axis != c;
  }
  return misplaced;
}

bool GfHeadingsAreDoubtful(char *const names[], int count, bool may_be_prose)
{
  int  telling = 0;
  bool doubtful = false;

  for (int c = 0; c < count; c++) {
    const int named = GfAxisOfHeading(names[c]);
    const int letter = named == 0 || named == 1 ? named : AxisOfInitial(names[c]);

    if (NamesAnAngle(names[c]) || (letter >= 0 && letter != c)) return true;

    const int  hint = AxisOfHint(names[c], count);
    const bool not_cartesian = IsNotCartesian(names[c]);
    telling += named >= 0 || hint >= 0 || not_cartesian;
    if (named < 0) doubtful = doubtful || not_cartesian || (hint >= 0 && hint != c);
  }
  if (doubtful && (telling >= 2 || !may_be_prose)) return true;
  return NumbersArrayAxes(names, count);
}
