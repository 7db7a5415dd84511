// launcher <environment file> <command…>: runs the command with exactly the variables in that file.
#include <windows.h>

static WCHAR block[32768];

static WCHAR *afterWord(WCHAR *at) {
  for (BOOL quoted = FALSE; *at && (quoted || *at != L' '); at++) quoted ^= *at == L'"';
  while (*at == L' ') at++;
  return at;
}

int wmain(int count, WCHAR **words) {
  DWORD size, code;
  HANDLE file = CreateFileW(words[1], GENERIC_READ, FILE_SHARE_READ, NULL, OPEN_EXISTING, 0, NULL);
  if (!ReadFile(file, block, sizeof block, &size, NULL)) return 125;
  CloseHandle(file);
  STARTUPINFOW start = {.cb = sizeof start};
  PROCESS_INFORMATION child;
  WCHAR *line = afterWord(afterWord(GetCommandLineW()));
  if (!CreateProcessW(NULL, line, NULL, NULL, TRUE, CREATE_UNICODE_ENVIRONMENT, block, NULL, &start, &child)) return 126;
  WaitForSingleObject(child.hProcess, INFINITE);
  GetExitCodeProcess(child.hProcess, &code);
  return code;
}
