// What errors, logs and events hide.

export const mask = '***'

const secretName =
  /auth(?!or(?:s|_|$))|cookie|credential|jwt|key|pass|pwd|secret|session|signature|token|^(?:code|sid|sig)$/i

/** Whether a header, parameter or JSON key of this name is likely to hold a secret. */
export const isSecretName = (name: string): boolean => secretName.test(name)

const maskParameters = (url: string): string =>
  url.replace(/([?&;#])([^?&;#=]*)=([^&;#]*)/g, (whole, lead: string, name: string) =>
    isSecretName(name) ? `${lead}${name}=${mask}` : whole,
  )

/** A URL without its userinfo and without the values of parameters that look secret. */
export const maskUrl = (url: string): string =>
  maskParameters(url.replace(/^((?:[a-z][a-z0-9+.-]*:)?\/\/)[^/?#]*@/i, `$1${mask}@`))

/** The same for text that failed to parse, where a password may hold any character. */
export const maskBadUrl = (url: string): string =>
  maskParameters(url.replace(/^([a-z][a-z0-9+.-]*:\/\/)?.*@/is, `$1${mask}@`)).replace(
    /\p{Cc}/gu,
    (character) => JSON.stringify(character).slice(1, -1),
  )
