import type { Body } from '../../message/request/request'

/** The bodies of calls of `toFetch` that are the caller's own stream, and so cannot be sent again. */
export const readOnce: WeakSet<Body> = /* @__PURE__ */ new WeakSet()
