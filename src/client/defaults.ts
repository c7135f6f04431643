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
import { type Field, isNamed, withoutFields } from '../message/headers/fields'
import { decidesLogin, withoutLogin } from '../message/request/credentials'
import { type Group, isGroup, isSet, settingOf } from '../message/request/explicit'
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
import { unescapeToBytes } from '../shared/percent'
import { joinSecrets } from '../shared/secrets'
import { appendQuery, splitQuery } from '../uri/target'

const listenerKey: Key<(defaults: Settings) => void> = Symbol('defaults listener')

/**
 * For a caller that acts on some settings itself, across several requests. A client that has defaults
 * tells the listener their settings, whatever stands between the two.
 */
export const askingForDefaults = (
  request: Request,
  listener: (defaults: Settings) => void,
): Request => markRequest(request, listenerKey, listener)

const parametersIn = (url: unknown): ReadonlyArray<string> =>
  (typeof url === 'string' ? splitQuery(url)[1]?.split('&') : undefined) ?? []

/** `id`, `id[]` and `id[0]` name one list. */
const nameOf = (parameter: string): string =>
  unescapeToBytes(cut(parameter, '=')[0].replaceAll('+', ' ')).replace(/\[\d*\]/g, '')

/** The part of a URL's query that has names which the call does not use. */
const queryLeftOpen = (url: string, call: Request): string => {
  const taken = new Set([call.url, call.settings.baseUrl].flatMap(parametersIn).map(nameOf))
  return parametersIn(url)
    .filter((parameter) => !taken.has(nameOf(parameter)))
    .join('&')
}

/** Text, bytes and JSON may be of any type that the defaults name. A form has its own. */
const mislabels = (field: Field, { _tag }: Body): boolean =>
  (_tag === 'Form' || _tag === 'Multipart' || _tag === 'Parts') && isNamed(field, 'content-type')

/** The defaults without the headers that the call has set or removed, and without its query names. */
const leftOpenBy = (call: Request, defaults: Request): Request => {
  const isOpen = (name: string): boolean => leavesOpen(call, name.toLowerCase())
  const { baseUrl, omittedHeaders } = defaults.settings
  const headers = defaults.headers.filter(
    (field) => isOpen(field[0]) && !mislabels(field, call.body),
  )
  let rest: Request = { ...defaults, headers }
  if (omittedHeaders.length > 0)
    rest = configure(rest, { omittedHeaders: omittedHeaders.filter(isOpen) })
  if (typeof baseUrl === 'string' && baseUrl.includes('?'))
    rest = configure(rest, {
      baseUrl: appendQuery(splitQuery(baseUrl)[0], queryLeftOpen(baseUrl, call)),
    })
  // Under a base, `me@example.test/mail` is a path and has no login in it.
  const isPath = baseUrl !== undefined && !call.url.includes('//')
  return decidesLogin(isPath ? { ...call, url: '' } : call) ? withoutLogin(rest) : rest
}

const mergeSettings = (call: Settings, defaults: Settings): Settings => {
  if (call === defaultSettings) return defaults
  const merged: Record<string, unknown> = { ...call }
  const fillIn = (target: Record<string, unknown>, name: string, group?: Group): void => {
    if (isSet(defaults, name, group) && !isSet(call, name, group))
      target[name] = settingOf(defaults, name, group)
  }
  for (const name in defaults) {
    if (!isGroup(name)) fillIn(merged, name)
    else if (defaults[name] !== defaultSettings[name]) {
      const options = (merged[name] = { ...call[name] })
      for (const option in defaults[name]) fillIn(options, option, name)
    }
  }
  // These add up.
  merged.omittedHeaders = [...defaults.omittedHeaders, ...call.omittedHeaders]
  if (call.secrets && defaults.secrets) merged.secrets = joinSecrets(call.secrets, defaults.secrets)
  if (call.explicit) merged.explicit = { ...call.explicit, ...defaults.explicit }
  return merged as unknown as Settings
}

const merge = (call: Request, given: Request): Request => {
  const defaults = leftOpenBy(call, given)
  const query = defaults.url === call.url ? '' : queryLeftOpen(defaults.url, call)
  return {
    ...call,
    url: appendQuery(call.url, query),
    headers: [...defaults.headers, ...call.headers],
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
  const defaults = callUser('the option defaults', () => {
    const made = combinator({ ...call, settings: defaultSettings })
    if (isRequest(made)) return made
    throw new TypeError(`it gave ${kindOf(made)}, not a Request`)
  })
  const what = misplaced(call, defaults)
  if (what) throw invalidRequest(`the option defaults cannot set ${what}; each call sets its own`)
  return defaults
}

export const withDefaults = (combinator: Combinator, inner: Runner): Runner => {
  const before =
    <A>(run: (request: Request) => Promise<Either<HttpError, A>>): typeof run =>
    (call) => {
      // What is no request, or has no URL, is for the interpreter to refuse.
      if (!isRequest(call) || typeof call.url !== 'string') return run(call)
      try {
        const defaults = defaultsFor(call, combinator)
        requestMark(call, listenerKey)?.(defaults.settings)
        return run((hasLeftOrigin(call) ? mergeCrossOrigin : merge)(call, defaults))
      } catch (error) {
        const unsent = updateContext(toHttpError(error), { requestSent: false })
        return Promise.resolve(left(withRequestContext(call, unsent)))
      }
    }
  return { send: before(inner.send), open: before(inner.open) }
}
