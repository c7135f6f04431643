import { firstValue } from '../message/headers/fields'
import {
  attachCookies,
  storeCookies,
  withoutReplacedCookies,
} from '../message/request/cookie-headers'
import type { Step } from './wire'

/** The cell is read again when the answer comes, since other runs of a session write to it too. */
export const keepingCookies =
  (next: Step): Step =>
  (hop, run) => {
    const current =
      run.cookieAnswers?.reduce((rest, one) => withoutReplacedCookies(rest, ...one), hop) ?? hop
    return next(attachCookies(current, run.cell.jar, Date.now()), run).then((incoming) => {
      const { headers } = incoming
      run.cell.update((jar) => storeCookies(jar, headers, hop.target, Date.now()))
      if (firstValue(hop.request.headers, 'cookie'))
        (run.cookieAnswers ??= []).push([headers, hop.target])
      return incoming
    })
  }
