#include "base/advice.h"

#include "base/blame.h"
#include <stdarg.h>

void GfAdvise(const GfAdvisor *advisor, const char *format, ...)
{
  char    text[GF_MESSAGE_SIZE];
  va_list arguments;

  va_start(arguments, format);
  (void)vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  if (advisor->function) advisor->function(text, advisor->context);
  else (void)PetscFPrintf(advisor->comm, stderr, "greenfield: warning: %s\n", text);
}
