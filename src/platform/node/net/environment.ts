// The environment variables, as the proxy rules read them.

import type { Environment } from '../../../rules/proxy'

interface DenoPermissions {
  querySync(permission: { name: 'env'; variable: string }): { state: string }
}

const guarded = (mayRead: (name: string) => boolean): Environment =>
  new Proxy<Environment>(
    {},
    { get: (_, name: string) => (mayRead(name) ? process.env[name] : undefined) },
  )

export const environment = (): Environment => {
  const { Deno } = globalThis as { Deno?: { permissions: DenoPermissions } }
  // Without permission, Deno would throw or stop to ask.
  if (Deno)
    return guarded(
      (variable) => Deno.permissions.querySync({ name: 'env', variable }).state === 'granted',
    )
  // Windows ignores the case of a name, and would give HTTP_PROXY for http_proxy.
  return process.platform === 'win32'
    ? guarded((name) => name !== 'http_proxy' || Object.keys(process.env).includes(name))
    : process.env
}
