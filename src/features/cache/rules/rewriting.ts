// A middleware of `eachHop` may change a hop after the cache has seen it, and is not asked before a hit.
// So an answer can be reused only if it does not depend on what such a middleware does.

import { firstValue, type Headers, joinedValue } from '../../../message/headers/fields'
import type { Hop } from '../../../message/request/hop'
import { configure } from '../../../message/request/request'
import { directivesOf } from './cache-control'
import { partitionOf } from './partition'
import { varyOf } from './vary'

/** A hop, and all the headers that go out with it. */
type Whole = Hop & { readonly headers: Headers }

/** A login has become a header by now, and a middleware is shown only that. */
const credentialsOf = ({ request, target }: Hop): string =>
  partitionOf({ request: configure(request, { auth: undefined }), target }, undefined)

/** Whether the server might have given another answer, had the hop been sent as it was `given`. */
export const dependsOnChange = (answer: Headers, given: Whole, sent: Whole): boolean => {
  const differs = (part: (hop: Whole) => unknown): boolean => part(given) !== part(sent)
  return (
    differs(({ request, target }) => `${request.method} ${target.href} ${request.body._tag}`) ||
    differs(({ headers }) => firstValue(headers, 'host')) ||
    varyOf(answer).some((name) => differs(({ headers }) => joinedValue(headers, name))) ||
    (!directivesOf(answer).has('public') && differs(credentialsOf))
  )
}

/** Many servers name these in every Vary, and they do not tell one user from another. */
const impersonal = ['accept-encoding', 'origin']

/** Whether it varies by a header that the hop lacks. A middleware may add that for one user and not for another. */
export const variesOnMissing = (vary: ReadonlyArray<string>, { headers }: Whole): boolean =>
  vary.some((name) => firstValue(headers, name) === undefined && !impersonal.includes(name))
