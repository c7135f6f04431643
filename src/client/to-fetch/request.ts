// The arguments of fetch as a request: the Fetch Standard's "new Request(input, init)".

import { of as partOf, type Part } from '../../message/body/part'
import { type Field, firstValue } from '../../message/headers/fields'
import {
  blobBody,
  type Body,
  configure,
  noBody,
  type Request as HttpRequest,
  request as makeRequest,
} from '../../message/request/request'
import { type FetchOptions, override } from '../../message/request/settings'
import { fetchRedirects } from '../../policy/redirect'
import { toBytes } from '../../shared/bytes'
import { classOf, isObject } from '../../shared/describe'
import { oneOf, optionsProblem, type Rule, signal as signalRule } from '../../shared/rules'
import { isArrayBuffer, isBlob, isFormData } from '../../shared/web-values'
import { parseUrl } from '../../uri/host'

export type FetchInput = Parameters<typeof fetch>[0]

/** What a call of fetch asks for. */
export interface FetchCall {
  readonly request: HttpRequest
  readonly redirect: string
  readonly signal: AbortSignal | undefined
}

const bytesBody = (bytes: Uint8Array, type?: string): Body => ({ _tag: 'Bytes', bytes, type })

const crlf = (text: string): string => text.replace(/\r\n?|\n/g, '\r\n')

const formBody = (form: FormData): Body => {
  const fields: Array<readonly [string, Part]> = []
  form.forEach((value, name) =>
    fields.push([crlf(name), partOf(typeof value === 'string' ? crlf(value) : value)]),
  )
  return { _tag: 'Multipart', fields }
}

/** "Extract a body". Bytes are copied, since the caller may reuse them as soon as fetch returns. */
const bodyOf = (given: unknown): Body => {
  if (given === undefined || given === null) return noBody
  if (isBlob(given)) return blobBody(given)
  if (isArrayBuffer(given)) return bytesBody(new Uint8Array(given).slice())
  if (ArrayBuffer.isView(given))
    return bytesBody(new Uint8Array(given.buffer, given.byteOffset, given.byteLength).slice())
  if (isFormData(given)) return formBody(given)
  if (isObject(given) && ('getReader' in given || Symbol.asyncIterator in given)) {
    return { _tag: 'Stream', open: () => given as unknown as AsyncIterable<Uint8Array> }
  }
  const type =
    classOf(given) === 'URLSearchParams' ? 'application/x-www-form-urlencoded' : 'text/plain'
  return bytesBody(toBytes((given as { toString(): string }).toString()), `${type};charset=UTF-8`)
}

/**
 * A `Request` shows any body as a stream. One that was made from text or bytes should go under its
 * length and be sent again on a 307. The only sign is that the standard refuses `no-cors` for a true stream.
 */
const bodyOfRequest = async (request: Request): Promise<Body> => {
  if (request.bodyUsed) throw new TypeError('the body of the Request has been used')
  if (!request.body) return noBody
  let whole: Request
  try {
    whole = new Request(request, { method: 'POST', mode: 'no-cors', signal: null })
  } catch {
    return bodyOf(request.body)
  }
  return bytesBody(new Uint8Array(await whole.arrayBuffer()))
}

/** What the standard's cache modes tell the caches on the way. */
const cacheFields = (mode: string | undefined): ReadonlyArray<Field> => {
  if (mode === 'no-cache') return [['cache-control', 'max-age=0']]
  return mode === 'no-store' || mode === 'reload'
    ? [
        ['pragma', 'no-cache'],
        ['cache-control', 'no-cache'],
      ]
    : []
}

const fieldsOf = (
  given: RequestInit['headers'],
  cache: string | undefined,
): ReadonlyArray<Field> => {
  const fields: Field[] = []
  // Node's fetch drops a Host of the caller's too.
  if (given)
    new Headers(given).forEach((value, name) => name !== 'host' && fields.push([name, value]))
  return [
    ...fields,
    ...cacheFields(cache).filter(([name]) => firstValue(fields, name) === undefined),
  ]
}

const urlOf = (text: string): string => {
  const url = parseUrl(text)
  if (url?.username || url?.password) throw new TypeError('fetch takes no credentials in a URL')
  return url?.href ?? text
}

const initRules: Readonly<Record<string, Rule>> = {
  redirect: oneOf('follow', 'manual', 'error'),
  signal: signalRule,
  method: {
    expected: 'one that fetch allows',
    accepts: (method) => !/^(?:CONNECT|TRACE|TRACK)$/i.test(String(method)),
  },
  integrity: {
    expected: 'empty, because it is not checked',
    accepts: (integrity) => integrity === '',
  },
}

/** Rejects with a `TypeError` for arguments that fetch does not take. */
export const fetchCallOf = async (input: FetchInput, init: RequestInit): Promise<FetchCall> => {
  const source = isObject(input) && 'url' in input ? (input as Request) : undefined
  const {
    method = source?.method ?? 'GET',
    redirect = source?.redirect ?? 'follow',
    integrity = source?.integrity,
  } = init
  const signal = (init.signal === undefined ? source?.signal : init.signal) ?? undefined
  const problem = optionsProblem('init', initRules, { redirect, signal, method, integrity })
  if (problem !== undefined) throw new TypeError(problem)

  const start = makeRequest(method, urlOf(source?.url ?? (input as string | URL).toString()))
  const headers = fieldsOf(
    init.headers ?? source?.headers,
    (init as { cache?: string }).cache ?? source?.cache,
  )
  const own = bodyOf(init.body)
  const body = own === noBody && source ? await bodyOfRequest(source) : own
  if (body !== noBody && /^(?:GET|HEAD)$/.test(start.method))
    throw new TypeError(`a ${start.method} cannot have a body`)

  const credentials = init.credentials ?? source?.credentials ?? 'same-origin'
  const untyped = body._tag === 'Stream' && !body.blob?.type
  const omittedHeaders = [
    ...(untyped ? ['content-type'] : []),
    ...(credentials === 'omit' ? ['cookie'] : []),
  ]
  const { mode, referrer, referrerPolicy, keepalive } = init
  const fetchOptions: FetchOptions = override<FetchOptions>(
    {},
    {
      credentials: credentials === 'include' ? credentials : undefined,
      mode: mode === 'navigate' ? undefined : mode,
      referrer,
      referrerPolicy,
      keepalive,
    },
  )
  const request = configure(
    { ...start, headers, body },
    { maxRedirects: fetchRedirects, omittedHeaders, fetchOptions },
  )
  return { request, redirect, signal }
}
