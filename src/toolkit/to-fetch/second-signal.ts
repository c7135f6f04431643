// A call of fetch may bring a signal, and its combinator another. `AbortSignal.any` would join them,
// but in Node 20 it leaves something on a long-lived signal for each call.

import { Scope } from '../../core/scope'
import { configure } from '../../message/request/request'
import type { StreamingClient } from '../held-stream'

/** The client, with each request also ended by this signal. */
export const withSecondSignal = (
  second: AbortSignal,
  client: StreamingClient,
): StreamingClient => ({
  sendStream: (use) => (request) => async () => {
    const controller = new AbortController()
    const scopes = [request.settings.signal, second].map((signal) => {
      const scope = new Scope()
      scope.onCancel(() => controller.abort(signal?.reason))
      if (signal) scope.cancelOn(signal)
      return scope
    })
    try {
      return await client.sendStream(use)(configure(request, { signal: controller.signal }))()
    } finally {
      for (const scope of scopes) scope.close()
    }
  },
})
