/* Threads and a monitor (a mutex with its condition variable). macOS lacks C11's <threads.h>. */
#pragma once

#include <stdbool.h>

#ifdef _WIN32
#include <windows.h>

typedef HANDLE thread;
typedef struct {
    SRWLOCK lock;
    CONDITION_VARIABLE signal;
} monitor;

#define THREAD_MAIN(name, argument) DWORD WINAPI name(void *argument)
#define thread_start(t, main, argument) (*(t) = CreateThread(NULL, 0, main, argument, 0, NULL))
#define thread_join(t) (WaitForSingleObject(t, INFINITE), CloseHandle(t))
#define thread_yield() SwitchToThread()
#define monitor_create(m) \
    (InitializeSRWLock(&(m)->lock), InitializeConditionVariable(&(m)->signal), true)
#define monitor_destroy(m) ((void)(m))
#define monitor_enter(m) AcquireSRWLockExclusive(&(m)->lock)
#define monitor_leave(m) ReleaseSRWLockExclusive(&(m)->lock)
#define monitor_wait(m) SleepConditionVariableSRW(&(m)->signal, &(m)->lock, INFINITE, 0)
#define monitor_wake_all(m) WakeAllConditionVariable(&(m)->signal)

#else
#include <pthread.h>
#include <sched.h>

typedef pthread_t thread;
typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t signal;
} monitor;

#define THREAD_MAIN(name, argument) void *name(void *argument)
#define thread_start(t, main, argument) (pthread_create(t, NULL, main, argument) == 0)
#define thread_join(t) pthread_join(t, NULL)
#define thread_yield() sched_yield()
#define monitor_create(m) \
    (pthread_mutex_init(&(m)->lock, NULL) == 0 && pthread_cond_init(&(m)->signal, NULL) == 0)
#define monitor_destroy(m) \
    do { \
        pthread_cond_destroy(&(m)->signal); \
        pthread_mutex_destroy(&(m)->lock); \
    } while (0)
#define monitor_enter(m) pthread_mutex_lock(&(m)->lock)
#define monitor_leave(m) pthread_mutex_unlock(&(m)->lock)
#define monitor_wait(m) pthread_cond_wait(&(m)->signal, &(m)->lock)
#define monitor_wake_all(m) pthread_cond_broadcast(&(m)->signal)
#endif
