import { attachCookies, storeCookies } from '../../message/request/cookie-headers'
import type { Step } from '../wire'

/** The cell is read again when the answer comes, since other runs of a session write to it too. */
export const keepingCookies =
  (next: Step): Step =>
  (hop, run) =>
    next(attachCookies(hop, run.cell.jar, Date.now()), run).then((incoming) => {
      run.cell.update((jar) => storeCookies(jar, incoming.headers, hop.target, Date.now()))
      return incoming
    })
