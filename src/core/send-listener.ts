import type { Key } from '../shared/key'

/** What a wire over sockets tells of the present hop. */
export interface SendListener {
  awaitsConnection(): void
  sent(): void
}

export const sendListenerKey: Key<SendListener> = Symbol('send listener')
