using System;
using System.IO;
using System.Net.Http;

class Compare
{
    static void Main(string[] args)
    {
        var http = new HttpClient();
        var content = new StringContent(File.ReadAllText(args[1]));
        var response = http.PostAsync(args[0] + "/compare", content).Result;
        var body = response.Content.ReadAsStringAsync().Result;
        if (!response.IsSuccessStatusCode) throw new Exception(body);
        Console.WriteLine(body);
    }
}
