// Drives the system's Firefox, which Playwright cannot. The page loads a script from a server of
// ours, and posts the result back to it.

import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { join } from 'node:path'
import { afterTest, tempDir } from '../support/cleanup'
import { bodyOf, listen, serve } from '../support/servers'

const switchedOff = [
  'app.normandy.enabled',
  'app.update.auto',
  'browser.newtabpage.enabled',
  'browser.region.update.enabled',
  'browser.safebrowsing.blockedURIs.enabled',
  'browser.safebrowsing.downloads.enabled',
  'browser.safebrowsing.malware.enabled',
  'browser.safebrowsing.phishing.enabled',
  'browser.search.update',
  'browser.shell.checkDefaultBrowser',
  'browser.topsites.contile.enabled',
  'datareporting.healthreport.uploadEnabled',
  'datareporting.policy.dataSubmissionEnabled',
  'datareporting.usage.uploadEnabled',
  'dom.push.connection.enabled',
  'extensions.blocklist.enabled',
  'extensions.getAddons.cache.enabled',
  'extensions.systemAddon.update.enabled',
  'extensions.update.enabled',
  'media.gmp-manager.updateEnabled',
  'network.captive-portal-service.enabled',
  'network.connectivity-service.enabled',
  'network.http.http3.enable',
  'network.proxy.allow_bypass',
  'network.proxy.failover_direct',
]

/** Whatever is not for loopback goes to the proxy, and no name is looked up. */
const preferences = (proxyPort: number) => ({
  ...Object.fromEntries(switchedOff.map((name) => [name, false])),
  'browser.startup.homepage_override.mstone': 'ignore',
  'services.settings.server': 'data:,#remote-settings-dummy/v1',
  'termsofuse.bypassNotification': true,
  'network.dns.disabled': true,
  'network.trr.mode': 5,
  'network.proxy.type': 1,
  'network.proxy.http': '127.0.0.1',
  'network.proxy.http_port': proxyPort,
  'network.proxy.ssl': '127.0.0.1',
  'network.proxy.ssl_port': proxyPort,
})

const newProfile = async () => {
  const deadProxy = await listen(createServer((socket) => socket.destroy()))
  const lines = Object.entries(preferences(deadProxy.port)).map(
    (pair) => `user_pref(${JSON.stringify(pair).slice(1, -1)});\n`,
  )
  const profile = tempDir()
  writeFileSync(join(profile, 'user.js'), lines.join(''))
  return profile
}

/** Opens the page of `site`, and gives what the expression comes to there. */
export const evaluateInFirefox = async (url: string, expression: string) => {
  let report: (json: string) => void
  const reported = new Promise<string>((resolve) => (report = resolve))
  const driver = await serve(async (request, response) => {
    if (request.method === 'POST') report(String(await bodyOf(request)))
    response.writeHead(200, { 'content-type': 'text/javascript; charset=utf-8' }).end(`
      (async () => (${expression}))()
        .then((value) => ({ value }), (error) => ({ error: String(error) }))
        .then((result) => navigator.sendBeacon('${driver.url}', JSON.stringify(result)))`)
  })
  const profile = await newProfile()
  const firefox = spawn(
    process.env.FIREFOX ?? 'firefox-esr',
    ['--headless', '--no-remote', '--profile', profile, `${url}/?script=${driver.url}`],
    {
      // With the second, Firefox stops itself sooner than connect beyond this machine.
      env: { ...process.env, HOME: profile, MOZ_DISABLE_NONLOCAL_CONNECTIONS: '1' },
      stdio: ['ignore', 'ignore', 'pipe'],
    },
  )
  let log = ''
  firefox.stderr.on('data', (text) => (log += text))
  const closed = once(firefox, 'close').catch((error) => (log += error))
  afterTest(() => (firefox.kill('SIGKILL'), closed))
  const ended = closed.then(() => JSON.stringify({ error: `Firefox has ended: ${log}` }))
  const { value, error } = JSON.parse(await Promise.race([reported, ended]))
  if (error) throw new Error(error)
  return value
}
