// From a host to the addresses that may be connected to.

import { constVoid } from 'fp-ts/function'
import type { Lookup } from '../../../client/options'
import type { Run } from '../../../core/run'
import type { HttpError } from '../../../message/errors/error-types'
import { callbackError, callUser } from '../../../message/errors/failures'
import { make } from '../../../message/errors/http-error'
import { addressRefused } from '../../../rules/address'
import { errorWithCode, isObject, kindOf, reasonOf } from '../../../shared/describe'
import { canonicalHost } from '../../../uri/host'

const { isIP } = process.getBuiltinModule('node:net')

/** What one request has to say about addresses. */
export interface AddressRules {
  /** Throws a `CallbackError` if the user's filter does. */
  readonly allows?: ((address: string) => boolean) | undefined
  /** See `Run.inContext`. */
  readonly inContext?: (work: () => void) => void
}

/** The address that the system would really connect to, in one spelling. */
const normalise = (address: string): string => {
  const canonical = address.includes(':')
    ? (canonicalHost(address)?.slice(1, -1) ?? address)
    : address
  const [, high, low = ''] = /^::ffff:(\w+):(\w+)$/.exec(canonical) ?? []
  if (high !== undefined) {
    const halves = [high, low].map((half) => parseInt(half, 16))
    return normalise(halves.flatMap((half) => [half >> 8, half & 255]).join('.'))
  }
  if (canonical === '0.0.0.0') return '127.0.0.1'
  return canonical === '::' ? '::1' : canonical
}

const addressesIn = (found: unknown): ReadonlyArray<string> => {
  const addresses = [found].flat().map((one) => (isObject(one) ? one.address : one))
  if (addresses.every((one): one is string => typeof one === 'string' && isIP(one) !== 0))
    return addresses
  throw callbackError('the lookup function', 'it gave something that is not an IP address')
}

const lookUp = (hostname: string, own: Lookup | undefined, rules: AddressRules): Promise<unknown> =>
  new Promise((resolve, reject) => {
    const dns = process.getBuiltinModule('node:dns')
    const hints = process.platform === 'win32' ? 0 : dns.ADDRCONFIG
    const fail = (error: unknown): void => reject(callbackError('the lookup function', error))
    const answer = (cause: unknown, found?: unknown): void =>
      cause
        ? reject(make('ConnectError', `cannot resolve ${hostname}: ${reasonOf(cause)}`, { cause }))
        : resolve(found)
    const ask = (): void => {
      try {
        const result: unknown = (own ?? dns.lookup)(hostname, { all: true, hints }, answer)
        Promise.resolve(result).catch(fail)
      } catch (error) {
        if (own) fail(error)
        else answer(error)
      }
    }
    if (rules.inContext) rules.inContext(ask)
    else ask()
  })

const noAddress = (code: string, message: string): HttpError =>
  make('ConnectError', message, { cause: errorWithCode(code, message) })

/** The addresses that the rules allow, in the resolver's order. Throws a `ConnectError` if there are none. */
export const resolveHost = async (
  hostname: string,
  lookup: Lookup | undefined,
  rules: AddressRules,
): Promise<ReadonlyArray<string>> => {
  const found = isIP(hostname) ? [hostname] : addressesIn(await lookUp(hostname, lookup, rules))
  const all = [...new Set(found.map(normalise))]
  if (all.length === 0)
    throw noAddress('ENOTFOUND', `cannot resolve ${hostname}: it has no address`)
  const allowed = all.filter((address) => rules.allows?.(address) ?? true)
  if (allowed.length > 0) return allowed
  throw noAddress(addressRefused, `the address filter refuses ${all.join(', ')}`)
}

/** Whether a connection that is open already leads to an address that the rules allow. */
export const mayUse = (
  { address }: { readonly address: string | undefined },
  { allows }: AddressRules,
): boolean => !allows || (address !== undefined && allows(address))

export const addressRules = (run: Run): AddressRules => {
  const { addressFilter } = run.request.settings
  const allows = (address: string): boolean =>
    callUser('the address filter', () => {
      const verdict: unknown = run.inContext(() => addressFilter?.(address))
      if (typeof verdict === 'boolean') return verdict
      // A promise would pass for a yes.
      Promise.resolve(verdict).catch(constVoid)
      throw new TypeError(`it gave ${kindOf(verdict)}, not true or false`)
    })
  return { allows: addressFilter && allows, inContext: (work) => run.inContext(work) }
}
