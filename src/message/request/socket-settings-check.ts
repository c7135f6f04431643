// The rules for the settings that only sockets can honour.

import { isIpAddress } from '../../cookie/matching'
import { isBytes } from '../../shared/bytes'
import { isList } from '../../shared/describe'
import { cut } from '../../shared/grammar'
import {
  count,
  duration,
  flag,
  oneOf,
  type OptionRules,
  optionsProblem,
  type Rule,
  text,
  valueProblem,
} from '../../shared/option-rules'
import { canonicalHost } from '../../uri/host'
import { defaultSettings, type Settings, type TlsOptions } from './settings'

const isPem = (value: unknown): boolean => typeof value === 'string' || isBytes(value)
const pem: Rule = {
  expected: 'text or bytes',
  accepts: (value) => (isList(value) ? value.every(isPem) : isPem(value)),
  secret: true,
}

const tlsVersion = oneOf('TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3')

const ipAddress: Rule = {
  expected: 'an IP address',
  accepts: (value) => {
    const [address] = typeof value === 'string' ? cut(value, '%') : ['']
    const canonical =
      isIpAddress(address) && !address.includes('[') ? canonicalHost(address) : undefined
    return canonical !== undefined && (address.includes(':') || canonical === value)
  },
}

const tlsRules: OptionRules<TlsOptions> = {
  ca: pem,
  crl: pem,
  cert: pem,
  key: pem,
  pfx: pem,
  passphrase: text,
  servername: text,
  rejectUnauthorized: flag,
  minVersion: tlsVersion,
  maxVersion: tlsVersion,
  ciphers: text,
  secureOptions: count,
  pins: {
    expected: 'a list of one or more hashes, each written as sha256//BASE64',
    accepts: (list) =>
      isList(list) &&
      list.length > 0 &&
      list.every((pin) => typeof pin === 'string' && /^sha256\/\/[A-Za-z\d+/]{43}=$/.test(pin)),
  },
}

const tlsProblem = (settings: Settings, group: 'tls' | 'proxyTls'): string | undefined =>
  settings[group] === defaultSettings[group]
    ? undefined
    : optionsProblem(group, tlsRules, settings[group])

export const socketSettingsProblem = (settings: Settings): string | undefined =>
  tlsProblem(settings, 'tls') ??
  tlsProblem(settings, 'proxyTls') ??
  valueProblem('the socket path', text, settings.socketPath) ??
  valueProblem('the local address', ipAddress, settings.localAddress) ??
  valueProblem('the wait for 100 Continue', duration, settings.expectContinue)
