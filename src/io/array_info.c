#include "io/array_info.h"

#include <stdarg.h>

void GfArrayWarn(GfArray *array, const char *format, ...)
{
  char    clause[sizeof array->warning];
  va_list arguments;

  va_start(arguments, format);
  (void)vsnprintf(clause, sizeof clause, format, arguments);
  va_end(arguments);
  if (*array->warning) (void)PetscStrlcat(array->warning, "; and ", sizeof array->warning);
  (void)PetscStrlcat(array->warning, clause, sizeof array->warning);
}
