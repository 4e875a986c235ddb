/* Vulkan's commands in a program with threads. */

#ifndef VKWGPU_THREADS_H
#define VKWGPU_THREADS_H

#include "runtime.h"

/* An argument or a result. */
typedef union {
    int as_int;
    long long as_long_long;
    float as_float;
    double as_double;
} Value;

/* What the page's thread is doing. js/threads.js lets other threads' commands in while it is suspended, unless it is
 * in an ordinary command, where the driver may hold a lock. */
typedef enum { IN_PROGRAM, IN_WAIT, IN_COMMAND } Activity;

/* Stands for one of the driver's commands, which only the page's thread can call. */
typedef struct {
    const char *name;
    /* Has the command's own type, and passes its arguments to vkwgpu_forward. */
    Function pack;
    /* Calls the command, and leaves its result in the first value. */
    void (*unpack)(Function command, Value *values);

    /* vkwgpu_start_threads fills these in. */
    Function command;
    Activity activity;
    bool returns_command;
} Forwarder;

/* In the generated forwarders.c. The last has no name. */
extern Forwarder vkwgpu_forwarders[];

/* Runs a command on the page's thread, and returns when it is done. */
void vkwgpu_forward(const Forwarder *forwarder, Value *values);

/* In lib/libvkwgpu.js. `serve` is called whenever `requests` is not null. */
void vkwgpu_serve_threads(void *requests, void (*serve)(void), Activity *activity);

#endif
