import type { Key } from '../shared/key'

/** The other end of a connection: the server or its proxy. A Unix socket has a path and no port. */
export interface Peer {
  readonly address: string | undefined
  readonly port: number | undefined
}

/**
 * A mark on an `Outgoing`, which a wire over sockets calls as it sends the hop. The key is a global
 * one, as the entry point `opentelemetry` has its own copy of this module.
 */
export const peerListenerKey: Key<(peer: Peer) => void> = Symbol.for('fp-useragent/peer listener')
