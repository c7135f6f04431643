// The option `defaults`: a combinator that fills in what a call has left open.

import { type Either, left } from 'fp-ts/Either'
import type { Runner } from '../core/interpreter'
import type { HttpError } from '../message/errors/error-types'
import {
  callUser,
  invalidRequest,
  toHttpError,
  withRequestContext,
} from '../message/errors/failures'
import { updateContext } from '../message/errors/http-error'
import { isNamed, withoutFields } from '../message/headers/fields'
import { decidesLogin, withoutLogin } from '../message/request/credentials'
import { mergeSettings } from '../message/request/explicit'
import { leavesOpen } from '../message/request/hop'
import {
  type Body,
  type Combinator,
  configure,
  hasLeftOrigin,
  isRequest,
  markRequest,
  type Request,
  requestMark,
} from '../message/request/request'
import { defaultSettings, type Settings } from '../message/request/settings'
import { withoutCredentials } from '../rules/redirect'
import { kindOf } from '../shared/describe'
import { cut } from '../shared/grammar'
import type { Key } from '../shared/key'
import { orUndefined } from '../shared/parse-error'
import { unescapeToBytes } from '../shared/percent'
import { appendQuery, parametersIn, splitQuery } from '../uri/target'

/** By the `send` or `sendStream` of a client, the function that applies its defaults. */
const known = new WeakMap<object, Combinator>()

/** Notes that calls of these functions get the defaults of `source`, if that has any. */
export const shareDefaults = (source: object, ...functions: ReadonlyArray<object>): void => {
  const apply = known.get(source)
  if (apply) for (const one of functions) known.set(one, apply)
}

/**
 * The settings that a call will have under the defaults of a client's function, for what acts on them
 * from outside. If the defaults fail, the client itself will say so.
 */
export const settingsUnder = (send: object, call: Request): Settings =>
  orUndefined(() => known.get(send)?.(call).settings) ?? call.settings

export const firstUrlKey: Key<string> = Symbol('first URL')

/** A Link may leave out a parameter that the first call set. The defaults must not put theirs back. */
export const continuing = (earlier: Request, next: Request): Request =>
  markRequest(next, firstUrlKey, requestMark(earlier, firstUrlKey) ?? earlier.url)

/** `id`, `id[]` and `id[0]` name one list. */
const nameOf = (parameter: string): string =>
  unescapeToBytes(cut(parameter, '=')[0].replaceAll('+', ' ')).replace(/\[\d*\]/g, '')

/** The part of a URL's query that has names which the call does not use. */
const queryLeftOpen = (url: string, call: Request): string => {
  const urls = [call.url, call.settings.baseUrl, requestMark(call, firstUrlKey)]
  const taken = new Set(urls.flatMap(parametersIn).map(nameOf))
  return parametersIn(url)
    .filter((parameter) => !taken.has(nameOf(parameter)))
    .join('&')
}

/** Text, bytes and JSON may be of any type that the defaults name. A form or a typed `Blob` has its own. */
const hasOwnType = (body: Body): boolean =>
  /^(?:Form|Multipart|Parts)$/.test(body._tag) ||
  (body._tag === 'Stream' && !!body.blob?.type) ||
  (body._tag === 'Bytes' && !!body.type?.includes('x-www-form-urlencoded'))

/** The defaults without what the call replaces in another form: a login, a header, a query name. */
const leftOpenBy = (call: Request, defaults: Request): Request => {
  const { baseUrl, omittedHeaders } = defaults.settings
  let rest = decidesLogin(call, baseUrl !== undefined) ? withoutLogin(defaults) : defaults
  if (omittedHeaders.length > 0) {
    const isOpen = (name: string): boolean => leavesOpen(call, name)
    rest = configure(rest, { omittedHeaders: rest.settings.omittedHeaders.filter(isOpen) })
  }
  if (typeof baseUrl !== 'string' || !baseUrl.includes('?')) return rest
  return configure(rest, {
    baseUrl: appendQuery(splitQuery(baseUrl)[0], queryLeftOpen(baseUrl, call)),
  })
}

const merge = (call: Request, given: Request): Request => {
  const { method, url, body } = call
  const defaults = leftOpenBy(call, given)
  const headers = defaults.headers.filter(
    (field) =>
      leavesOpen(call, field[0].toLowerCase()) &&
      !(isNamed(field, 'content-type') && hasOwnType(body)),
  )
  return {
    method,
    url: defaults.url === url ? url : appendQuery(url, queryLeftOpen(defaults.url, call)),
    headers: call.headers.length > 0 ? [...headers, ...call.headers] : headers,
    body,
    settings: mergeSettings(call.settings, defaults.settings),
  }
}

/** A Link has led the call to another origin. The query stays behind too, as a key may be in it. */
const mergeCrossOrigin = (call: Request, defaults: Request): Request => {
  const headers = withoutFields(call.headers, ...(defaults.settings.secrets?.headers ?? []))
  return merge({ ...call, headers }, withoutCredentials({ ...defaults, url: call.url }, false))
}

const misplaced = (call: Request, { method, url, body }: Request): string | false =>
  (method !== call.method && 'a method') ||
  (body !== call.body && 'a body') ||
  (url !== call.url && splitQuery(url.trim())[0] !== splitQuery(call.url.trim())[0] && 'a path')

/** What the combinator makes of the call without its settings. Throws an `HttpError`. */
const defaultsFor = (call: Request, combinator: Combinator): Request => {
  const { method, url, headers, body } = call
  const defaults = callUser('the option defaults', () => {
    const made = combinator({ method, url, headers, body, settings: defaultSettings })
    if (isRequest(made)) return made
    throw new TypeError(`it gave ${kindOf(made)}, not a Request`)
  })
  const what = misplaced(call, defaults)
  if (what) throw invalidRequest(`the option defaults cannot set ${what}; each call sets its own`)
  return defaults
}

export const withDefaults = (combinator: Combinator, inner: Runner): Runner => {
  const apply: Combinator = (call) =>
    (hasLeftOrigin(call) ? mergeCrossOrigin : merge)(call, defaultsFor(call, combinator))
  const before =
    <A>(run: (request: Request) => Promise<Either<HttpError, A>>): typeof run =>
    (call) => {
      // What is no request, or has no URL, is for the interpreter to refuse.
      if (!isRequest(call) || typeof call.url !== 'string') return run(call)
      try {
        return run(apply(call))
      } catch (error) {
        const unsent = updateContext(toHttpError(error), { requestSent: false })
        return Promise.resolve(left(withRequestContext(call, unsent)))
      }
    }
  const runner = { send: before(inner.send), open: before(inner.open) }
  known.set(runner, apply)
  return runner
}
