// The options of a raw connection, and the socket that they call for.

import type { Duplex } from 'node:stream'
import type { WireOptions } from '../../../http1/format'
import { refuse, timeout } from '../../../message/errors/failures'
import { targetOf } from '../../../message/request/hop'
import { GET } from '../../../message/request/request'
import {
  defaultSettings,
  override,
  type Overrides,
  type Timeouts,
  type TlsOptions,
} from '../../../message/request/settings'
import {
  count,
  flag,
  oneOf,
  optionsProblem,
  type Rule,
  settingsProblem,
  signal,
  text,
} from '../../../message/request/settings-check'
import { isObject } from '../../../shared/describe'
import { dial } from '../net/dial'
import { TlsProfile } from '../net/tls'
import { newStopwatch } from '../../../interpreter/run'
import { Scope } from '../../../interpreter/scope'
import { Channel } from './channel'

/** What can be changed while a connection is open. */
export interface ConnectionSettings extends WireOptions {
  /** The most bytes in a line of a head. 8,192 unless set; 0 is no limit. */
  readonly maxLineLength?: number | undefined
  /** The most header lines in a head. 128 unless set; 0 is no limit. */
  readonly maxHeaderLines?: number | undefined
}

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

const rules: Readonly<Record<keyof ConnectionOptions, Rule>> = {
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

export interface Opened {
  readonly channel: Channel
  /** For the Host header. */
  readonly host: string | undefined
}

export const openChannel = async (options: ConnectionOptions): Promise<Opened> => {
  refuse(optionsProblem('Connection.open', rules, options))
  const { host = '', port, tls, socket } = options
  const timeouts = override(defaultSettings.timeouts, options.timeouts ?? {})
  refuse(settingsProblem({ ...defaultSettings, timeouts, tls: tls ?? {} }))

  const scope = new Scope()
  if (options.signal) scope.cancelOn(options.signal)
  scope.cancelAfter(timeouts.total, () => timeout('total', timeouts.total))
  if (socket) return { channel: new Channel(socket, timeouts, scope), host: options.host }
  try {
    if (!/^[^\s/\\?#@]+$/.test(host))
      refuse('host must be a name or an address, perhaps with a port')
    const name = /^[^[]*:.*:/.test(host) ? `[${host}]` : host
    const suffix = port === undefined || /:\d+$/.test(name) ? '' : `:${port}`
    const target = targetOf(GET(`${tls ? 'https' : 'http'}://${name}${suffix}`))
    const profile = tls && new TlsProfile(0, tls)
    const route = { ...target, key: '', socketPath: undefined, tls: profile, via: undefined }
    const how = { timeout: timeouts.connect, timings: newStopwatch(), alpn: ['http/1.1'] }
    return {
      channel: new Channel(await dial(route, how, scope), timeouts, scope),
      host: target.host,
    }
  } catch (error) {
    scope.close()
    throw error
  }
}
