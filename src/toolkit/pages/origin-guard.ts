// A middleware runs again for each page. What it gave to one origin must not follow a Link to another.

import { lastWordKey } from '../../core/interpreter'
import type { Field } from '../../message/headers/fields'
import { targetOf } from '../../message/request/hop'
import {
  type Combinator,
  configure,
  hasLeftOrigin,
  isRequest,
  markRequest,
  type Request,
} from '../../message/request/request'
import { withoutCredentials } from '../../rules/redirect'
import { cut } from '../../shared/grammar'
import { orUndefined } from '../../shared/parse-error'
import { isSecretName } from '../../shared/secrets'
import { appendQuery, parametersIn, splitQuery, type Target } from '../../uri/target'

const isSame = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b)

/** `undefined` for each value that `earlier` had too, and that it would have left behind on a redirect. */
const cleared = <A extends object>(values: A, earlier: A, carried: A): Partial<A> =>
  Object.fromEntries(
    (Object.keys(values) as Array<keyof A>)
      .filter((name) => carried[name] === undefined && earlier[name] !== undefined)
      .filter((name) => isSame(values[name], earlier[name]))
      .map((name) => [name, undefined]),
  ) as Partial<A>

/** The secret parameters of `earlier` stay only if the Link itself has them. */
const withoutKeysOf = (earlier: string, url: string, link: string): string => {
  const isKey = (parameter: string): boolean =>
    isSecretName(cut(parameter, '=')[0]) &&
    parametersIn(earlier).includes(parameter) &&
    !parametersIn(link).includes(parameter)
  const kept = parametersIn(url).filter((parameter) => !isKey(parameter))
  return parametersIn(url).some(isKey) ? appendQuery(splitQuery(url)[0], kept.join('&')) : url
}

const withoutCredentialsOf = (earlier: Request, request: Request, sameHost: boolean): Request => {
  const carried = withoutCredentials(earlier, sameHost)
  const own = earlier.headers.filter((field) => !carried.headers.includes(field))
  const isOwn = (field: Field): boolean => own.some((other) => isSame(field, other))
  const { settings } = request
  return configure(
    { ...request, headers: request.headers.filter((field) => !isOwn(field)) },
    {
      ...cleared(settings, earlier.settings, carried.settings),
      tls: {
        ...settings.tls,
        ...cleared(settings.tls, earlier.settings.tls, carried.settings.tls),
      },
    },
  )
}

/** For the pages of one sequence. It has the last word on each request, after any middleware. */
export const originGuard = (): Combinator => {
  const lastByOrigin = new Map<string, { readonly request: Request; readonly target: Target }>()
  const check = (given: Request, link: string): Request => {
    const target = orUndefined(() => targetOf(given))
    if (!target) return given
    let request = given
    for (const [origin, earlier] of hasLeftOrigin(given) ? lastByOrigin : []) {
      if (origin === target.origin) continue
      request = {
        ...withoutCredentialsOf(
          earlier.request,
          request,
          earlier.target.hostname === target.hostname,
        ),
        url: withoutKeysOf(earlier.request.url, request.url, link),
      }
    }
    lastByOrigin.set(target.origin, { request, target })
    return request
  }
  return (page) =>
    isRequest(page) ? markRequest(page, lastWordKey, (request) => check(request, page.url)) : page
}
