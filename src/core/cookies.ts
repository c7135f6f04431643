import { firstValue, type Headers } from '../message/headers/fields'
import {
  attachCookies,
  storeCookies,
  withoutReplacedCookies,
} from '../message/request/cookie-headers'
import type { Key } from '../shared/key'
import type { Target } from '../uri/target'
import type { Feature } from './feature'

/** The answers so far to a request with a typed Cookie header, whose cookies they may replace. */
const answersKey: Key<ReadonlyArray<readonly [headers: Headers, from: Target]>> = Symbol('answers')

/** The cell is read again when the answer comes, since other runs of a session write to it too. */
export const cookies: Feature = {
  start: (next, { clock }) => ({
    send: (hop, run) => {
      const answers = run.get(answersKey)
      const current =
        answers?.reduce((rest, one) => withoutReplacedCookies(rest, ...one), hop) ?? hop
      return next(attachCookies(current, run.cell.jar, clock.epoch()), run).then((incoming) => {
        const { headers } = incoming
        run.cell.update((jar) => storeCookies(jar, headers, hop.target, clock.epoch()))
        if (firstValue(hop.request.headers, 'cookie'))
          run.set(answersKey, [...(answers ?? []), [headers, hop.target]])
        return incoming
      })
    },
  }),
}
