import { isObject } from '../../shared/describe'
import { type OptionRules, optionsProblem, type Rule } from '../../shared/option-rules'
import { isDistinctive } from '../../shared/secrets'
import { spellingsOf } from '../../uri/spellings'
import { type Headers, replaceFields } from '../headers/fields'
import type { HeadersInput } from '../headers/headers'
import { overriding, readHeaders, reading } from './combinator'
import { addSecrets, type Combinator, configure, type Request } from './request'
import type { ProxyOptions } from './settings'

const object: Rule = { expected: 'an object', accepts: isObject, secret: true }

const rules: OptionRules<ProxyOptions> = { headers: object, tls: object }

const read = (options: ProxyOptions<unknown>): ProxyOptions<Headers> => {
  const problem = optionsProblem('options', rules, options)
  if (problem !== undefined) throw new TypeError(problem)
  const { headers, tls } = options
  return { headers: headers === undefined ? headers : readHeaders(headers), tls }
}

const addHeaders = (headers: Headers, request: Request): Request => {
  // With and without the scheme before a token.
  const texts = headers
    .flatMap(([, value]) => (isDistinctive(value) ? [value, value.replace(/^[\w-]+ /, '')] : []))
    .filter(isDistinctive)
    .flatMap(spellingsOf)
  const proxyHeaders = replaceFields(request.settings.proxyHeaders ?? [], headers)
  return addSecrets(configure(request, { proxyHeaders }), { headers: [], texts })
}

/**
 * Sets the given headers and TLS options for the proxy, and leaves the others. The origin sees none.
 *
 * - The headers are secrets. On a plain request they are named in Connection, which tells the proxy not
 *   to pass them on. There, a name that the request has itself is refused.
 * - An https proxy is trusted if Node's own list or the `ca` of `withTls` vouches for it. A `ca` given
 *   here replaces both. No other option of `withTls` applies to the proxy.
 */
export const withProxyOptions = <P>(options: ProxyOptions<HeadersInput<P>>): Combinator =>
  reading(
    'withProxyOptions',
    () => read(options),
    ({ headers, tls }, request) => {
      const changed = headers ? addHeaders(headers, request) : request
      return tls ? overriding('withProxyOptions', 'proxyTls', tls)(changed) : changed
    },
  )
