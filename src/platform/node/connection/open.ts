// The socket of a raw connection.

import { Scope } from '../../../core/scope'
import { refuse } from '../../../message/errors/failures'
import { targetOf } from '../../../message/request/hop'
import { GET } from '../../../message/request/request'
import { defaultSettings, override } from '../../../message/request/settings'
import { settingsProblem } from '../../../message/request/settings-check'
import { newTimings } from '../../../message/response/response'
import { optionsProblem } from '../../../shared/option-rules'
import { systemResolver } from '../dns/lookup'
import { LookupWait } from '../dns/wait'
import { dial } from '../net/dial'
import { newDialler } from '../net/route'
import { TlsProfile } from '../net/tls'
import { Channel } from './channel'
import { type ConnectionOptions, connectionRules } from './options'

export interface Opened {
  readonly channel: Channel
  /** For the Host header. */
  readonly host: string | undefined
}

export const openChannel = async (options: ConnectionOptions): Promise<Opened> => {
  refuse(optionsProblem('Connection.open', connectionRules, options))
  const { host = '', port, tls, socket } = options
  const timeouts = override(defaultSettings.timeouts, options.timeouts ?? {})
  refuse(settingsProblem({ ...defaultSettings, timeouts, tls: tls ?? {} }))

  const scope = new Scope()
  scope.watchSignalAndTimeout({ signal: options.signal, timeouts })
  if (socket) return { channel: new Channel(socket, timeouts, scope), host: options.host }
  try {
    if (!/^[^\s/\\?#@]+$/.test(host))
      refuse('host must be a name or an address, perhaps with a port')
    const name = /^[^[]*:.*:/.test(host) ? `[${host}]` : host
    const suffix = port === undefined || /:\d+$/.test(name) ? '' : `:${port}`
    const target = targetOf(GET(`${tls ? 'https' : 'http'}://${name}${suffix}`))
    const route = {
      ...target,
      key: '',
      socketPath: undefined,
      dialler: newDialler(systemResolver),
      tls: tls && new TlsProfile(tls),
      via: undefined,
    }
    const how = {
      timeout: timeouts.connect,
      timings: newTimings(),
      wait: new LookupWait(),
      alpn: ['http/1.1'],
    }
    return {
      channel: new Channel((await dial(route, how, scope)).socket, timeouts, scope),
      host: target.host,
    }
  } catch (error) {
    scope.close()
    throw error
  }
}
