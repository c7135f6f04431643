export { statusLine as statusText } from '../response/response'
