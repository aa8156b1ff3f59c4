/* What a 64-bit Windows binary needs beside the system's C library (UCRT). MinGW's run time has
 * the same, but zig takes minutes to build it. */

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

int DllMainCRTStartup(void *library, unsigned long reason, void *reserved) {
    (void)library, (void)reason, (void)reserved;
    return 1;
}

/* Windows grows a stack one page at a time, so before making a frame of rax bytes the compiler
 * calls this to touch each of its pages, from the top. It must change no register. */
__asm__(".text\n"
        ".globl ___chkstk_ms\n"
        "___chkstk_ms:\n"
        "   push %rcx\n"
        "   push %rdx\n"
        "   lea 24(%rsp), %rcx\n" /* the caller's stack pointer */
        "   mov %rcx, %rdx\n"
        "   sub %rax, %rdx\n" /* the frame's lowest byte */
        "1: sub $4096, %rcx\n"
        "   cmp %rdx, %rcx\n"
        "   cmovb %rdx, %rcx\n"
        "   testb %al, (%rcx)\n"
        "   cmp %rdx, %rcx\n"
        "   ja 1b\n"
        "   pop %rdx\n"
        "   pop %rcx\n"
        "   ret");

int vsnprintf(char *text, size_t size, const char *format, va_list values) {
    return __stdio_common_vsprintf(_CRT_INTERNAL_PRINTF_STANDARD_SNPRINTF_BEHAVIOR, text, size,
                                   format, NULL, values);
}

int snprintf(char *text, size_t size, const char *format, ...) {
    va_list values;
    int length;
    va_start(values, format);
    length = vsnprintf(text, size, format, values);
    va_end(values);
    return length;
}

int __isnan(double x) { return x != x; }

int __fpclassify(double x) {
    return __builtin_fpclassify(FP_NAN, FP_INFINITE, FP_NORMAL, FP_SUBNORMAL, FP_ZERO, x);
}
