import type { WireOptions } from '../../../http1/format'
import type { Overrides, Timeouts, TlsOptions } from '../../../message/request/settings'
import { isObject } from '../../../shared/describe'
import { count, flag, oneOf, type Rule, signal, text } from '../../../shared/option-rules'

/** An open connection. Use it through the functions of `Connection`. */
export interface Connection {
  readonly _tag: 'Connection'
}

/** What can be changed while a connection is open. */
export interface ConnectionSettings extends WireOptions {
  /** The most bytes in a line of a head. 8,192 unless set; 0 is no limit. */
  readonly maxLineLength?: number | undefined
  /** The most header lines in a head. 128 unless set; 0 is no limit. */
  readonly maxHeaderLines?: number | undefined
}

// eslint-disable-next-line @typescript-eslint/ban-ts-comment -- the comment is for users' compilers
/** @ts-ignore A program for the web has no `@types/node`, and no use for this type. */
type Duplex = import('node:stream').Duplex

/** Where to connect. `host` is also the Host header, and may hold a port. */
export interface ConnectionOptions extends ConnectionSettings {
  /** Unless `host` has one. 80, or 443 with `tls`, unless set. */
  readonly port?: number | undefined
  /** `{}` is TLS with the defaults. */
  readonly tls?: TlsOptions | undefined
  /** A connected socket to use in place of a new one. It is closed with the connection. */
  readonly socket?: Duplex | undefined
  /** After a `Timeout` the connection is closed. `total` spans its whole life. */
  readonly timeouts?: Overrides<Timeouts> | undefined
  readonly signal?: AbortSignal | undefined
}

export const settingRules: Readonly<Record<keyof ConnectionSettings, Rule>> = {
  host: text,
  keepAlive: flag,
  sendTe: flag,
  httpVersion: oneOf('1.0', '1.1'),
  peerHttpVersion: oneOf('0.9', '1.0', '1.1'),
  maxLineLength: count,
  maxHeaderLines: count,
}

const anObject: Rule = { expected: 'an object', accepts: isObject }

export const connectionRules: Readonly<Record<keyof ConnectionOptions, Rule>> = {
  ...settingRules,
  port: {
    expected: 'a port number',
    accepts: (port) => count.accepts(port) && Number(port) < 65536,
  },
  tls: anObject,
  socket: { expected: 'a socket', accepts: (value) => isObject(value) && 'read' in value },
  timeouts: anObject,
  signal,
}
