/* Declares what Python may use of a library.
 *
 * EXPORT and SHARED also store their own text in the library. native/loader.py reads it
 * there and checks every argument and field against it, so nothing is declared twice. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))
#define VISIBLE __attribute__((visibility("default")))
#define TEXT_OF(name) VISIBLE __attribute__((weak)) const char declaration_of_##name[]

#define EXPORT(result, name, parameters) TEXT_OF(name) = #result #parameters; VISIBLE result name parameters
#define SHARED(name, ...) TEXT_OF(name) = "struct" #__VA_ARGS__; typedef struct __VA_ARGS__ name
#define OPTIONAL /* marks a pointer that may be null */
