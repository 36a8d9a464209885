/* What host.c needs of the operating system. */
#ifdef _WIN32
/* It is linked with no C runtime, which would take a minute to build, and borrows three functions from the system's. */
#include <windows.h>

static HANDLE requests, replies;
static HMODULE library;
static void *(*allocate)(size_t, size_t);
static void (*release)(void *);
static int (*format_text)(char *, size_t, const char *, va_list);
int _fltused;

#define BY_HAND __attribute__((no_builtin))
BY_HAND void *memcpy(void *to, const void *from, size_t size) {
    while (size--) ((char *)to)[size] = ((const char *)from)[size];
    return to;
}
BY_HAND void *memset(void *to, int byte, size_t size) {
    while (size--) ((char *)to)[size] = (char)byte;
    return to;
}
size_t strlen(const char *text) { return (size_t)lstrlenA(text); }
BY_HAND int strcmp(const char *a, const char *b) {
    while (*a && *a == *b) a++, b++;
    return *a - *b;
}

static void quit(void) { TerminateProcess(GetCurrentProcess(), 1); }

static size_t receive_bytes(void *bytes, size_t size) {
    DWORD count = 0;
    return ReadFile(requests, bytes, (DWORD)size, &count, NULL) ? count : 0;
}

static void send_bytes(const char *bytes, size_t size) {
    for (DWORD count = 0; size; bytes += count, size -= count)
        if (!WriteFile(replies, bytes, (DWORD)size, &count, NULL)) quit();
}

static int load(const char *path) {
    static wchar_t wide[4096];
    int length = MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, 4096);
    while (length > 0 && wide[length] != L'\\') length--;
    wide[length] = 0;
    SetDllDirectoryW(wide); /* The libraries that it depends on lie beside it. */
    wide[length] = L'\\';
    return (library = LoadLibraryW(wide)) != NULL;
}

static void *look_up(const char *symbol) { return (void *)GetProcAddress(library, symbol); }

static LONG WINAPI on_exception(EXCEPTION_POINTERS *exception) {
    tell(FAULTED, exception->ExceptionRecord->ExceptionCode, "");
    quit();
    return EXCEPTION_EXECUTE_HANDLER;
}

/* The pipes come as standard input and output. What the FMU prints must not get among the replies. */
void start(void) {
    requests = GetStdHandle(STD_INPUT_HANDLE), replies = GetStdHandle(STD_OUTPUT_HANDLE);
    SetStdHandle(STD_INPUT_HANDLE, INVALID_HANDLE_VALUE);
    SetStdHandle(STD_OUTPUT_HANDLE, GetStdHandle(STD_ERROR_HANDLE));
    SetErrorMode(SEM_FAILCRITICALERRORS | SEM_NOGPFAULTERRORBOX | SEM_NOOPENFILEERRORBOX);
    SetUnhandledExceptionFilter(on_exception);
    HMODULE runtime = LoadLibraryW(L"msvcrt.dll");
    allocate = (void *(*)(size_t, size_t))GetProcAddress(runtime, "calloc");
    release = (void (*)(void *))GetProcAddress(runtime, "free");
    format_text = (int (*)(char *, size_t, const char *, va_list))GetProcAddress(runtime, "_vsnprintf");
    serve();
    ExitProcess(0);
}

#else
#include <dlfcn.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>

static int requests, replies;
static void *library;
#define allocate calloc
#define release free
#define format_text vsnprintf

static void quit(void) { _exit(1); }

static size_t receive_bytes(void *bytes, size_t size) {
    for (;;) {
        ssize_t count = read_soon(requests, bytes, size);
        if (count >= 0) return (size_t)count;
        if (errno != EAGAIN && errno != EINTR) return 0;
        poll(&(struct pollfd){.fd = requests, .events = POLLIN}, 1, -1);
    }
}

static void send_bytes(const char *bytes, size_t size) {
    while (size) {
        ssize_t count = write(replies, bytes, size);
        if (count < 0 && errno != EINTR) quit();
        if (count > 0) bytes += count, size -= (size_t)count;
    }
}

/* Some libraries look in the working folder for those that they depend on. */
static int load(char *path) {
    char *slash = strrchr(path, '/');
    int here = open(".", O_RDONLY | O_CLOEXEC);
    *slash = 0;
    if (here >= 0) (void)!chdir(path);
    *slash = '/';
    if (!(library = dlopen(path, RTLD_NOW))) tell(LOGGED, FMI_FATAL, dlerror());
    if (here >= 0) (void)!fchdir(here), close(here);
    return library != NULL;
}

static void *look_up(const char *symbol) { return dlsym(library, symbol); }

__attribute__((visibility("default"))) void seafmu_serve(int from, int to) {
    requests = from, replies = to;
    fcntl(requests, F_SETFL, O_NONBLOCK);
    serve();
}
#endif
