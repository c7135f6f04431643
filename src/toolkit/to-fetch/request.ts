// The arguments of fetch as a request: the Fetch Standard's "new Request(input, init)".

import { sessionKey } from '../../core/jar-cell'
import type { Field } from '../../message/headers/fields'
import { noting } from '../../message/request/explicit'
import {
  type Body,
  configure,
  noBody,
  type Request as HttpRequest,
  request as makeRequest,
} from '../../message/request/request'
import { type CacheMode, override, type Settings } from '../../message/request/settings'
import { type FetchOptions, namesKnownHash } from '../../message/request/fetch-options'
import { fetchRedirects } from '../../rules/redirect'
import { isIterable, isObject } from '../../shared/describe'
import { oneOf, optionsProblem, type Rule, signal as signalRule } from '../../shared/option-rules'
import { parseUrl } from '../../uri/host'
import { referrerPolicies } from './referrer'
import { bodyOf, bodyOfRequest } from './request-body'

export type FetchInput = Parameters<typeof fetch>[0]

/** What a call of fetch asks for. */
export interface FetchCall {
  readonly request: HttpRequest
  readonly redirect: string
  readonly signal: AbortSignal | undefined
}

/** As in Node's fetch, a name keeps its place and its first spelling, and Host is dropped. */
const fieldsOf = (given: RequestInit['headers']): ReadonlyArray<Field> => {
  if (given === undefined) return []
  // An iterator can be read only once.
  const pairs =
    isIterable(given) &&
    Array.from(given, (pair) => (isIterable(pair) ? [...pair] : pair) as [string, string])
  const headers = new Headers(pairs || given)
  const names = pairs ? pairs.map((pair) => String((pair as unknown[])[0])) : Object.keys(given)
  headers.delete('host')
  return names.flatMap((name) => {
    const value = headers.get(name)
    headers.delete(name)
    return value === null ? [] : [[name, value] as const]
  })
}

const urlOf = (text: string): string => {
  const url = parseUrl(text)
  if (url?.username || url?.password) throw new TypeError('fetch takes no credentials in a URL')
  return url?.href ?? text
}

const initRules: Readonly<Record<string, Rule>> = {
  redirect: oneOf('follow', 'manual', 'error'),
  credentials: oneOf('omit', 'same-origin', 'include'),
  signal: signalRule,
  method: {
    expected: 'one that fetch allows',
    accepts: (method) => !/^(?:CONNECT|TRACE|TRACK)$/i.test(String(method)),
  },
  referrerPolicy: oneOf(...referrerPolicies),
}

const unlessUsual = <A>(usual: A, value: A | undefined): A | undefined =>
  value === usual ? undefined : value

/** Each comes from `init`, or else from the `Request`, which shows a default for all that it was not given. */
const fetchOptionsOf = (
  init: RequestInit,
  source: Request | undefined,
  credentials: RequestInit['credentials'],
): FetchOptions => {
  const {
    mode = unlessUsual('cors', source?.mode),
    referrer = unlessUsual('about:client', source?.referrer),
    referrerPolicy = unlessUsual('', source?.referrerPolicy),
    keepalive = unlessUsual(false, source?.keepalive),
    integrity = source?.integrity ?? '',
  } = init
  const { priority, next } = init as FetchOptions
  return override<FetchOptions>(
    {},
    {
      credentials: credentials === 'include' ? credentials : undefined,
      mode: mode === 'navigate' ? undefined : mode,
      referrer: isObject(referrer) ? String(referrer) : referrer,
      referrerPolicy,
      // Fetch lets any body pass if it knows none of the algorithms.
      integrity: namesKnownHash(integrity) ? integrity : undefined,
      keepalive,
      priority,
      next,
    },
  )
}

const settingsOf = (
  init: RequestInit,
  source: Request | undefined,
  body: Body,
): Partial<Settings> => {
  const { credentials = source?.credentials } = init
  const { cache = source?.cache } = init as { cache?: CacheMode }
  const untyped = body._tag === 'Stream' && !body.blob?.type
  return {
    maxRedirects: fetchRedirects,
    cacheMode: cache === 'default' ? undefined : cache,
    omittedHeaders: [
      ...(untyped ? ['content-type'] : []),
      ...(credentials === 'omit' ? ['cookie'] : []),
    ],
    fetchOptions: fetchOptionsOf(init, source, credentials),
    ...(credentials === 'omit' && { [sessionKey]: null }),
  }
}

/** In Node, the signal of a `Request` stops following the caller's once that `Request` is collected. */
const owners = /* @__PURE__ */ new WeakMap<AbortSignal, Request>()

const sourceOf = (input: FetchInput): Request | undefined =>
  isObject(input) && 'url' in input ? (input as Request) : undefined

/** Whether the URL holds its own answer, or names one in memory. */
export const isLocal = (input: unknown): boolean =>
  /^[\0- ]*(?:data|blob):/i.test(sourceOf(input as FetchInput)?.url ?? String(input))

/** Rejects with a `TypeError` for arguments that fetch does not take. */
export const fetchCallOf = async (input: FetchInput, init: RequestInit): Promise<FetchCall> => {
  const source = sourceOf(input)
  const {
    method = source?.method ?? 'GET',
    redirect = source?.redirect ?? 'follow',
    credentials,
    referrerPolicy,
  } = init
  const signal = (init.signal === undefined ? source?.signal : init.signal) ?? undefined
  const problem = optionsProblem('init', initRules, {
    redirect,
    credentials,
    signal,
    method,
    referrerPolicy,
  })
  if (problem !== undefined) throw new TypeError(problem)
  if (signal && signal === source?.signal) owners.set(signal, source)

  const start = makeRequest(method, urlOf(source?.url ?? (input as string | URL).toString()))
  const headers = fieldsOf(init.headers ?? source?.headers)
  const own = bodyOf(init.body)
  const body = own === noBody && source ? await bodyOfRequest(source) : own
  if (body !== noBody && /^(?:GET|HEAD)$/.test(start.method))
    throw new TypeError(`a ${start.method} cannot have a body`)

  const request = configure({ ...start, headers, body }, settingsOf(init, source, body))
  // Under a client's defaults, fetch's own limit on redirects gives way, and what `init` names does not.
  let settings = noting(false, request.settings, 'maxRedirects')
  if (credentials) settings = noting(true, settings, 'credentials', 'fetchOptions')
  if ((init as { cache?: CacheMode }).cache) settings = noting(true, settings, 'cacheMode')
  return { request: { ...request, settings }, redirect, signal }
}
