#include "moonbase/transfer.h"

#include <curl/curl.h>
#include <stdlib.h>
#include <string.h>

#include "base/buffer.h"
#include "base/version.h"

static void release(void *curl)
{
    curl_easy_cleanup(curl);
}

void *transfer_open(struct arena *arena)
{
    CURL *curl = curl_easy_init();

    return curl && arena_adopt(arena, release, curl) ? curl : NULL;
}

static size_t collect(char *bytes, size_t size, size_t count, void *context)
{
    struct buffer *body = context;

    if (size * count > MOONBASE_LARGEST_BODY - body->length)
        return 0;
    buffer_add(body, text_from(bytes, size * count));
    return body->arena->exhausted ? 0 : size * count;
}

/* libcurl calls this between connecting and sending. */
static int count_sending(void *sendings, char *remote, char *local, int remote_port, int local_port)
{
    (void)remote, (void)local, (void)remote_port, (void)local_port;
    ++*(unsigned *)sendings;
    return CURL_PREREQFUNC_OK;
}

/* NULL without memory. */
static struct curl_slist *list_headers(const struct moonbase_client *client, struct arena *arena,
                                       const struct moonbase_request *request)
{
    struct text api_key = client->api_key->values[client->api_key_in_use];
    const char *lines[] = {
        text_format(arena, "Api-Key: %.*s", TEXT_ARG(api_key)).data, "Accept: application/json",
        request->body.length > 0 ? "Content-Type: application/json" : "Content-Type:",
        "Expect:", /* A name alone removes a header of libcurl's own. */
    };
    struct curl_slist *headers = NULL;

    for (size_t i = 0; i < COUNT_OF(lines); i++) {
        struct curl_slist *longer = curl_slist_append(headers, lines[i]);
        if (!longer) {
            curl_slist_free_all(headers);
            return NULL;
        }
        headers = longer;
    }
    return headers;
}

/* By default libcurl verifies TLS and follows no redirect. Options that copy a text can fail. */
static bool set_route(CURL *curl, const struct moonbase_client *client, const char *url)
{
    const char *certificates = getenv("SSL_CERT_FILE");

    curl_easy_setopt(curl, CURLOPT_TIMEOUT, (long)client->timeout_seconds);
    return curl_easy_setopt(curl, CURLOPT_URL, url) == CURLE_OK
        && curl_easy_setopt(curl, CURLOPT_PROXY, "") == CURLE_OK
        && curl_easy_setopt(curl, CURLOPT_USERAGENT, "keyshim/" KEYSHIM_VERSION) == CURLE_OK
        && (!certificates || !*certificates
            || curl_easy_setopt(curl, CURLOPT_CAINFO, certificates) == CURLE_OK);
}

static bool set_request(CURL *curl, const struct moonbase_request *request)
{
    /* When a kept connection dies before it replies, libcurl sends again unasked, even a POST. */
    if (!request->repeatable) {
        curl_easy_setopt(curl, CURLOPT_FRESH_CONNECT, 1L);
        curl_easy_setopt(curl, CURLOPT_FORBID_REUSE, 1L);
    }
    if (strcmp(request->method, "GET") != 0) {
        curl_easy_setopt(curl, CURLOPT_POSTFIELDSIZE, (long)request->body.length);
        curl_easy_setopt(curl, CURLOPT_POSTFIELDS, text_or(request->body, TEXT("")).data);
    }
    return curl_easy_setopt(curl, CURLOPT_CUSTOMREQUEST, request->method) == CURLE_OK;
}

static void read_reply(CURL *curl, struct arena *arena, struct transfer *transfer)
{
    char *location = NULL;
    curl_off_t retry_after = 0;

    curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &transfer->status);
    curl_easy_getinfo(curl, CURLINFO_REDIRECT_URL, &location);
    curl_easy_getinfo(curl, CURLINFO_RETRY_AFTER, &retry_after);
    transfer->location = location ? text_to_string(arena, text_of(location)) : NULL;
    transfer->retry_after = retry_after > 0 ? retry_after : 0;
}

static void read_failure(CURLcode result, const char *detail, const struct arena *arena,
                         struct transfer *transfer, struct error *error)
{
    bool distrusted =
        result == CURLE_PEER_FAILED_VERIFICATION || result == CURLE_SSL_CACERT_BADFILE;
    bool starved = result == CURLE_OUT_OF_MEMORY || arena->exhausted;

    transfer->hopeless = distrusted || starved || result == CURLE_WRITE_ERROR;
    if (starved)
        error_set(error, ERROR_SYSTEM, "out of memory");
    else if (result == CURLE_WRITE_ERROR)
        error_set(error, ERROR_TOO_LARGE, "the reply is larger than %d MiB",
                  MOONBASE_LARGEST_BODY >> 20);
    else
        error_set(error, ERROR_UNAVAILABLE, "%s: %s",
                  transfer->sendings > 0 ? "no reply" : "cannot connect",
                  *detail ? detail : curl_easy_strerror(result));
}

struct transfer transfer_run(const struct moonbase_client *client, struct arena *arena,
                             const struct moonbase_request *request, const char *url,
                             struct error *error)
{
    CURL *curl = client->curl;
    struct curl_slist *headers = list_headers(client, arena, request);
    struct buffer body = {.arena = arena};
    struct transfer transfer = {0};
    char detail[CURL_ERROR_SIZE] = "";

    curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers);
    curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, detail);
    curl_easy_setopt(curl, CURLOPT_PREREQFUNCTION, count_sending);
    curl_easy_setopt(curl, CURLOPT_PREREQDATA, &transfer.sendings);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, collect);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, &body);

    bool ready =
        headers && !arena->exhausted && set_route(curl, client, url) && set_request(curl, request);
    CURLcode result = ready ? curl_easy_perform(curl) : CURLE_OUT_OF_MEMORY;
    if (result == CURLE_OK)
        read_reply(curl, arena, &transfer);
    else
        read_failure(result, detail, arena, &transfer, error);
    transfer.body = buffer_text(&body);
    curl_easy_reset(curl); /* It keeps its connections, and forgets the pointers into this call. */
    curl_slist_free_all(headers);
    return transfer;
}
